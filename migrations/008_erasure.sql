-- Stands for an address that may not be kept.
create function address_mark(email text) returns text language sql immutable strict
  as $$ select 'address:' || encode(sha256(convert_to('keypost erasure ' || email, 'UTF8')), 'hex') $$;

-- What must not come back: the providers' ids for an erased person's purchases, and the marks of their addresses.
create table erasures (
  subject text primary key,
  -- The mark of the address that was asked for, so that an erasure that was cut short can be finished.
  person text not null,
  erased_at timestamptz not null
);
create index erasures_person on erasures (person);
