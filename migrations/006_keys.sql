-- The database says which key signs. Settings and key files only say where a key is kept.
create table signing_keys (
  kid text primary key,
  purpose text not null check (purpose in ('licence', 'lease')),
  jwk jsonb not null check (jsonb_typeof(jwk) = 'object'),
  created_at timestamptz not null,
  -- next: published ahead of signing; previous: published after it; retired: no longer published.
  status text not null default 'signing' check (status in ('next', 'signing', 'previous', 'retired')),
  -- Null for a key that is kept in a local file.
  kms_key_id text,
  -- When a `next` key takes over unprompted.
  switch_at timestamptz,
  last_signed_at timestamptz,
  -- Not to be retired sooner.
  overlap_ends_at timestamptz
);
create unique index signing_keys_one_of on signing_keys (purpose, status) where status in ('next', 'signing');

-- The admin API holds no private key, so it asks a process that does to prepare the next one.
create table key_requests (
  id uuid primary key,
  purpose text not null check (purpose in ('licence', 'lease')),
  rotation jsonb not null check (jsonb_typeof(rotation) = 'object'),
  status text not null default 'pending' check (status in ('pending', 'claimed', 'done', 'failed')),
  error text,
  expires_at timestamptz not null
);

-- The pass over all licences that is re-signing them, if there is one.
create table resigning (
  single boolean primary key default true check (single),
  actor text not null,
  send_mail boolean not null,
  after_id uuid,
  started_at timestamptz not null default now()
);

-- A `sealed_*` column holds values that the vault sealed for the row's id. Each begins with its encryption key's id.
create index licences_encryption_key on licences (substring(sealed_key for 8));
