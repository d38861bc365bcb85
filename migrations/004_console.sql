-- The first admin is not a row here: ADMIN_PASSWORD is its password.
create table operators (
  id uuid primary key,
  name text not null unique,
  role text not null check (role in ('admin', 'ops')),
  password_hash text not null,
  created_at timestamptz not null
);

create index audit_operator on audit (operator, id);
create index audit_target on audit (target, id);

-- Every sale pays for each index below, so each serves several questions.

-- A narrow copy of what lists filter on and the dashboard counts. Any mix of filters, however
-- rare its matches, is answered without reading the table.
create index licences_listed on licences (id) include (product, tier, standing, expires_at, valid_until);

-- The rare standings, which only a scan of the index above would otherwise find. Most sales never enter it.
create index licences_not_good on licences (standing, id) where standing <> 'good';

-- Lists by provider or type, the kinds of event there are, and each provider's last.
create index events_kind on events (provider, type, id) include (status);

-- Index-only scans skip just the pages that a vacuum has seen.
alter table licences set (autovacuum_vacuum_scale_factor = 0.02, autovacuum_vacuum_insert_scale_factor = 0.02);
alter table events set (autovacuum_vacuum_scale_factor = 0.05, autovacuum_vacuum_insert_scale_factor = 0.05);

create index facts_sales on facts ((data ->> 'at') collate "C") where data ->> 'kind' = 'payment';

create index customers_organisation on customers (organisation_id) where organisation_id is not null;

create function search_text(email text, name text) returns text language sql immutable parallel safe
  as $$ select lower(email || ' ' || coalesce(name, '')) $$;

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
