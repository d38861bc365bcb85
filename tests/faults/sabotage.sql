-- Breaks each guarantee from outside the product, for a share of the rows, to show that the harness notices.

create function one_in(share integer, name text) returns boolean language sql immutable
  as $$ select hashtext(name) % share = 0 $$;

create function drop_row() returns trigger language plpgsql as $$ begin return null; end $$;

-- The receiver takes the event for one that it already has, and acknowledges it.
create trigger lose_events before insert on events
  for each row when (one_in(20, new.external_id)) execute function drop_row();

-- A renewal finds no licence to extend, and gets one of its own.
create trigger unlink_licences before insert on licence_subjects
  for each row when (one_in(5, new.licence_id::text)) execute function drop_row();

create trigger forget_refunds before insert on facts
  for each row when (new.data ->> 'kind' = 'refund') execute function drop_row();

create trigger lose_mail before insert on mails
  for each row when (one_in(4, new.licence_id::text)) execute function drop_row();

create function spoil_file() returns trigger language plpgsql as $$
begin
  new.file := replace(new.file, '.ey', '.eY');
  return new;
end $$;

create trigger spoil_files before update on revisions
  for each row when (one_in(4, new.id::text)) execute function spoil_file();

create function forget_sending() returns trigger language plpgsql as $$
begin
  update licences set told = null where id = new.licence_id;
  new.status := 'pending';
  return new;
end $$;

create trigger repeat_mail before update on mails
  for each row when (new.status = 'sent' and new.attempts = 1 and one_in(3, new.id::text))
  execute function forget_sending();
