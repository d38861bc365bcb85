import { anyId } from "../../shared/db/any-of.js";
import type { Database } from "../../shared/db/connect.js";
import { mergedById } from "../../shared/merged.js";
import type { StoredEvent } from "../../shared/providers/translation.js";
import { isStillPending } from "../../shared/queue/pending.js";

export interface PendingEvent extends StoredEvent {
  provider: string;
  quiet: boolean;
  attempts: number;
  catalogVersion: number | null;
  erased: boolean;
  /** Whether anyone has ever been erased. Until then, there is nothing to look for. */
  hasErasures: boolean;
}

export const pendingEvent = mergedById(
  (sql: Database, ids) => sql<PendingEvent[]>`
    select id, provider, type, origin, body, quiet, received_at, attempts, erased,
      exists (select from erasures) as has_erasures, (select max(version) from catalogs) as catalog_version
    from events where id = ${anyId(sql, ids)} and ${isStillPending(sql)}`,
);
