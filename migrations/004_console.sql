-- The first admin is not a row here: ADMIN_PASSWORD is its password.
create table operators (
  id uuid primary key,
  name text not null unique,
  role text not null check (role in ('admin', 'ops')),
  password_hash text not null,
  created_at timestamptz not null
);

create table admin_sessions (
  token_hash bytea primary key,
  operator text not null,
  role text not null check (role in ('admin', 'ops')),
  expires_at timestamptz not null
);

create table audit (
  id uuid primary key,
  at timestamptz not null,
  operator text not null,
  action text not null,
  -- The id of what was acted on. Never an address, so that erasure leaves the trail whole.
  target text
);
create index audit_operator on audit (operator, id);
create index audit_target on audit (target, id);

-- A narrow copy of what lists filter on and the dashboard counts, for filters that many licences match.
create index licences_listed on licences (id) include (product, tier, standing, expires_at, valid_until);

-- A filter that few licences match would walk all of that index, so each has one of its own.
create index licences_product on licences (product, id);
create index licences_tier on licences (tier, id);
create index licences_not_good on licences (standing, id) where standing <> 'good';
create index licences_expired on licences (valid_until) where valid_until is not null;
create index licences_in_grace on licences using gist (tstzrange(expires_at, valid_until)) where expires_at is not null;

-- Lists by provider or type, the kinds of event there are, and each provider's last.
create index events_kind on events (provider, type, id) include (status);

-- Index-only scans skip just the pages that a vacuum has seen.
alter table licences set (autovacuum_vacuum_scale_factor = 0.02, autovacuum_vacuum_insert_scale_factor = 0.02);
alter table events set (autovacuum_vacuum_scale_factor = 0.05, autovacuum_vacuum_insert_scale_factor = 0.05);

create index facts_sales on facts ((data ->> 'at') collate "C") where data ->> 'kind' = 'payment';

create index customers_organisation on customers (organisation_id) where organisation_id is not null;

create function search_text(email text, name text) returns text language sql immutable parallel safe
  as $$ select lower(email || ' ' || coalesce(name, '')) $$;

-- Null unless the text has exactly one @. Backwards, because a search may give only the mailbox's end.
create function mailbox_backwards(address text) returns text language sql immutable parallel safe
  as $$ select reverse(substring(address from '^([^@]*)@[^@]*$')) $$;

create index customers_mailbox on customers (mailbox_backwards(search_text(email, name)) collate "C");

-- Without pg_trgm a search reads every customer: slower, with the same answer.
do $$
begin
  create extension if not exists pg_trgm;
  -- A short pending list, because the sale that fills it waits while it is merged.
  create index customers_search on customers using gin (search_text(email, name) gin_trgm_ops)
    with (gin_pending_list_limit = 256);
exception when others then
  raise warning 'Searches will run without an index: %', sqlerrm;
end $$;
