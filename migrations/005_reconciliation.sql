create table reconciliations (
  id uuid primary key,
  trigger text not null check (trigger in ('timer', 'request')),
  since timestamptz,
  mail boolean not null default false,
  status text not null default 'queued' check (status in ('queued', 'running', 'finished')),
  requested_at timestamptz not null,
  started_at timestamptz,
  finished_at timestamptz,
  -- By provider: how far it has been read, so that any worker can carry on.
  progress jsonb not null default '{}' check (jsonb_typeof(progress) = 'object'),
  -- Until claimed_until, only the worker that holds this token may write to the run.
  claim uuid,
  claimed_until timestamptz
);
create unique index reconciliations_one_running on reconciliations (status) where status = 'running';
create unique index reconciliations_one_timed on reconciliations (trigger)
  where trigger = 'timer' and status <> 'finished';

-- The events that a run stored.
create table findings (
  event_id uuid primary key references events on delete cascade,
  reconciliation_id uuid not null references reconciliations on delete cascade,
  -- The provider's id for the checkout, invoice, sale or other record that the event is about.
  about text not null
);
create index findings_reconciliation on findings (reconciliation_id, about);
