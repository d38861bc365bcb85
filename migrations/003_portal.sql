-- Neither table holds a token, only its hash, so a copy of the database signs nobody in.
create table sign_in_links (
  token_hash bytea primary key,
  customer_id uuid not null references customers on delete cascade,
  expires_at timestamptz not null
);

create table portal_sessions (
  token_hash bytea primary key,
  customer_id uuid not null references customers on delete cascade,
  expires_at timestamptz not null
);

-- Anyone can ask for a link to any address, so the requests that led to no mail are pruned.
create index mails_unsent_sign_in on mails (id) where kind = 'sign-in' and status = 'skipped';

create table applications (
  id uuid primary key,
  email text not null,
  product text not null,
  name text,
  role text,
  organisation text,
  os text,
  rig text,
  context text,
  created_at timestamptz not null,
  status text not null default 'pending' check (status in ('pending', 'approved', 'rejected')),
  decided_at timestamptz,
  decided_by text,
  licence_id uuid references licences on delete cascade,
  unique (email, product),
  check ((status = 'approved') = (licence_id is not null))
);
create index applications_status on applications (status, id);
create index applications_licence on applications (licence_id) where licence_id is not null;
