-- A row holds a place on its licence, unless it was swapped out or its floating seat has gone idle.
-- last_seen_at is in no index and pages keep spare room, so that updating it touches one page.
create table devices (
  licence_id uuid not null references licences on delete cascade,
  device_id text not null,
  name text,
  hostname text,
  os text,
  os_version text,
  app_version text,
  activated_at timestamptz not null,
  last_seen_at timestamptz not null,
  -- Set by a swap. The row then stays, to keep the device out until an admin allows it.
  swapped_out_at timestamptz,
  primary key (licence_id, device_id)
) with (fillfactor = 85);
create index devices_activated on devices (activated_at);

-- The log of online checks. licence_id is no foreign key, which would lock a licence's row for every check.
create table checks (
  id bigint generated always as identity primary key,
  at timestamptz not null,
  licence_id uuid,
  -- `valid`, or the reason for the refusal.
  result text not null,
  device_id text,
  address text not null,
  key_hint text not null
);
create index checks_licence on checks (licence_id, at) where licence_id is not null;

-- A licence was last seen at its newest check. This keeps that time once the check has been pruned.
create table pruned_checks (
  licence_id uuid primary key references licences on delete cascade,
  last_at timestamptz not null
);
