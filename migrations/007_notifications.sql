-- Outgoing webhooks. Like events, revisions and mails, a row is work until it is delivered or parked.
create table notifications (
  id uuid primary key,
  licence_id uuid not null references licences on delete cascade,
  type text not null,
  -- The exact text that is signed and sent, on every try.
  body text not null,
  event_id uuid,
  created_at timestamptz not null,
  status text not null default 'pending' check (status in ('pending', 'delivered', 'failed')),
  attempts integer not null default 0,
  due_at timestamptz not null default now(),
  error text,
  -- Every try, oldest first.
  tries jsonb not null default '[]' check (jsonb_typeof(tries) = 'array')
);
create index notifications_due on notifications (due_at) where status = 'pending';
create index notifications_failed on notifications (id) where status = 'failed';
create index notifications_licence on notifications (licence_id);
