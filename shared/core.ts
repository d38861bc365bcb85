import { type CatalogStore, createCatalogStore } from "./catalog/store.js";
import type { Clock } from "./clock.js";
import { loadSecrets, type Secrets } from "./config/secrets.js";
import type { Settings } from "./config/settings.js";
import { createVault, type Vault } from "./crypto/vault.js";
import { keepFirstBookmark } from "./db/bookmarks.js";
import { connect, type Database, isDatabaseOutage } from "./db/connect.js";
import { startEmbeddedPostgres } from "./db/embedded/start.js";
import { migrate } from "./db/migrate.js";
import { SetupError } from "./failures.js";
import type { Log } from "./log.js";
import { openWorkQueue, type WorkQueue } from "./queue/work-queue.js";
import { Teardown } from "./teardown.js";

/** What every role and local command works with. */
export interface Core {
  settings: Settings;
  secrets: Secrets;
  clock: Clock;
  log: Log;
  sql: Database;
  queue: WorkQueue;
  vault: Vault;
  catalogs: CatalogStore;
  close(): Promise<void>;
}

/** Starts or reaches Postgres, migrates it, and refuses an `ENCRYPTION_KEY` that is not the database's. */
export function openCore(settings: Settings, clock: Clock, log: Log): Promise<Core> {
  return Teardown.unlessOpened(async (teardown) => {
    const url = settings.DATABASE_URL ?? (await startEmbedded(settings, log, teardown));
    const secrets = await loadSecrets(settings);
    const sql = connect(url, { max: 16 });
    teardown.add(() => sql.end({ timeout: 5 }));

    await reach(sql);
    for (const migration of await migrate(sql)) log.info({ migration }, "migration applied");

    const vault = createVault(secrets.ENCRYPTION_KEY);
    if ((await keepFirstBookmark(sql, "encryption-key", vault.keyId)) !== vault.keyId) {
      throw new SetupError(
        "ENCRYPTION_KEY: Not the key that this database's licence keys are encrypted with.",
      );
    }

    const queue = await openWorkQueue({ redis: settings.REDIS_URL, postgres: url }, log);
    teardown.add(() => queue.close());

    const catalogs = createCatalogStore(sql);
    return { settings, secrets, clock, log, sql, queue, vault, catalogs, close: () => teardown.run() };
  });
}

async function startEmbedded(settings: Settings, log: Log, teardown: Teardown): Promise<string> {
  const postgres = await startEmbeddedPostgres({ dataDir: settings.DATA_DIR, log });
  teardown.add(() => postgres.release());
  return postgres.url;
}

async function reach(sql: Database): Promise<void> {
  try {
    await sql`select 1`;
  } catch (error) {
    const reason = error instanceof Error ? error.message || error.name : "no answer";
    const hint = isDatabaseOutage(error) ? "Is it running?" : "Check the user, password and database.";
    throw new SetupError(`DATABASE_URL: Could not connect to Postgres (${reason}). ${hint}`);
  }
}
