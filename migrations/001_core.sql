-- Ids are UUIDv7, so id order is creation order and lists page by id alone.
-- events, revisions and mails are work: a row is `pending` until a worker finishes or parks it,
-- and the sweep re-enqueues any pending row whose due_at has passed.

-- A time as the API shows it.
create function iso(moment timestamptz) returns text language sql stable strict
  as $$ select to_char(moment at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"') $$;

create table catalogs (
  version integer primary key,
  document jsonb not null check (jsonb_typeof(document) = 'object'),
  created_at timestamptz not null default now()
);

create table events (
  id uuid primary key,
  provider text not null,
  -- The provider's own id for the event, or a digest where it has none.
  external_id text not null,
  type text not null,
  -- webhook: admitted by a secret alone; signed: by a signature; api: read from the provider; local: made here.
  origin text not null check (origin in ('webhook', 'signed', 'api', 'local')),
  body bytea not null,
  -- Changes licences without mailing anyone.
  quiet boolean not null default false,
  received_at timestamptz not null,
  status text not null default 'pending' check (status in ('pending', 'processed', 'ignored', 'failed')),
  attempts integer not null default 0,
  due_at timestamptz not null default now(),
  error text,
  -- The event is read again once a licence is linked to this subject.
  awaits text,
  -- What was sold that the catalogue does not list, for ops to map or ignore.
  unmapped jsonb not null default '[]' check (jsonb_typeof(unmapped) = 'array'),
  licence_ids uuid[] not null default '{}',
  -- An erased event keeps its row without its body, so that a redelivery is still a repeat.
  erased boolean not null default false,
  unique (provider, external_id)
);
-- Compressing a body would cost Postgres more than all the rest of storing it.
alter table events alter column body set storage external;
create index events_due on events (due_at) where status = 'pending';
create index events_untried on events (id) where status = 'pending' and error is null;
create index events_failed on events (id) where status = 'failed';
create index events_awaiting on events (awaits) where awaits is not null;
create index events_ignored on events (id) where status = 'ignored';

create table facts (
  key text primary key,
  subject text not null,
  data jsonb not null check (jsonb_typeof(data) = 'object'),
  event_id uuid
);
create index facts_subject on facts (subject);

create table organisations (
  id uuid primary key,
  name text not null
);
create unique index organisations_name on organisations (lower(name));

create table customers (
  id uuid primary key,
  email text not null unique,
  name text,
  role text,
  notes text,
  organisation_id uuid references organisations,
  created_at timestamptz not null
);

create table licences (
  id uuid primary key,
  product text not null,
  customer_id uuid not null references customers,
  -- Derived from the facts; the columns below it repeat the parts that lists filter on.
  state jsonb not null check (jsonb_typeof(state) = 'object'),
  tier text not null,
  standing text not null check (standing in ('good', 'suspended', 'revoked')),
  expires_at timestamptz,
  valid_until timestamptz,
  revision integer not null,
  sealed_key bytea not null,
  key_hint text not null,
  -- Proves that a renewal was started from the portal.
  renewal_secret text not null,
  -- The state as it stood in the owner's last mail.
  told jsonb check (jsonb_typeof(told) = 'object'),
  -- The expiry that the owner was last reminded of.
  reminded_of timestamptz,
  -- When the licence next changes, or needs a reminder, with no event to prompt it.
  wake_at timestamptz,
  created_at timestamptz not null
);
create index licences_customer on licences (customer_id);
create index licences_wake on licences (wake_at) where wake_at is not null;

-- A retired key keeps its row, so that a later webhook cannot bring it back.
create table licence_keys (
  hash bytea not null,
  licence_id uuid not null references licences on delete cascade,
  retired boolean not null default false,
  -- The index alone answers a check, which saves a page read once the keys outgrow Postgres's cache.
  primary key (hash) include (licence_id, retired)
);
create index licence_keys_licence on licence_keys (licence_id);

-- A licence is derived from the facts about its subjects.
create table licence_subjects (
  subject text not null,
  licence_id uuid not null references licences on delete cascade,
  primary key (subject, licence_id)
);
create index licence_subjects_licence on licence_subjects (licence_id);

create table history (
  id uuid primary key,
  licence_id uuid not null references licences on delete cascade,
  at timestamptz not null,
  revision integer not null,
  action text not null,
  cause text not null,
  actor text,
  event_id uuid,
  changes jsonb not null check (jsonb_typeof(changes) = 'array')
);
create index history_licence on history (licence_id, id);

create table revisions (
  id uuid primary key,
  licence_id uuid not null references licences on delete cascade,
  revision integer not null,
  claims jsonb not null check (jsonb_typeof(claims) = 'object'),
  file text,
  kid text,
  event_id uuid,
  status text not null default 'pending' check (status in ('pending', 'signed', 'failed')),
  attempts integer not null default 0,
  due_at timestamptz not null default now(),
  error text,
  unique (licence_id, revision)
);
create index revisions_due on revisions (due_at) where status = 'pending';
create index revisions_failed on revisions (id) where status = 'failed';

create table mails (
  id uuid primary key,
  licence_id uuid references licences on delete cascade,
  -- Why it was queued. What a `news` mail says is decided when it is sent, and kept in sent_as.
  kind text not null,
  sent_as text,
  recipient text,
  provider_id text,
  event_id uuid,
  -- Caused by an old event: it waits for the rest of the backlog, so that only the outcome is mailed.
  catching_up boolean not null default false,
  created_at timestamptz not null,
  sent_at timestamptz,
  -- What the mail provider reported afterwards.
  delivery text check (delivery in ('delivered', 'bounced', 'complained')),
  delivery_detail text,
  status text not null default 'pending' check (status in ('pending', 'sent', 'skipped', 'failed')),
  attempts integer not null default 0,
  due_at timestamptz not null default now(),
  error text,
  -- What the last try said, kept until its outcome is known.
  in_flight jsonb check (jsonb_typeof(in_flight) = 'object'),
  -- Until then, one worker alone may send it.
  claimed_until timestamptz
);
create index mails_due on mails (due_at) where status = 'pending';
create index mails_failed on mails (id) where status = 'failed';
create index mails_bounced on mails (id) where delivery = 'bounced';
create index mails_provider_id on mails (provider_id) where provider_id is not null;
create index mails_licence on mails (licence_id);
create unique index mails_one_pending on mails (licence_id, kind) where status = 'pending';

-- The layout that rate-limiter-flexible expects.
create unlogged table rate_limits (
  key varchar(255) primary key,
  points integer not null default 0,
  expire bigint
);

-- Small values that must outlive a process, such as where reconciliation has read up to.
create table bookmarks (
  name text primary key,
  value jsonb not null
);
