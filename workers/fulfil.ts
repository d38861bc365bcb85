import type { Catalog } from "../shared/catalog/catalog.js";
import { describeListing } from "../shared/catalog/schema.js";
import type { Core } from "../shared/core.js";
import { jsonb } from "../shared/db/jsonb.js";
import { eraseEvents, isAboutErasedPurchase, namesErasedPerson } from "../shared/erasure/guard.js";
import { NeedsPerson, PassingFailure } from "../shared/failures.js";
import type { Cause } from "../shared/licences/licence.js";
import { recordFacts } from "../shared/licences/record-facts.js";
import { lockSubjects } from "../shared/licences/subjects.js";
import { subjectsOf } from "../shared/licensing/facts.js";
import { createAdapters } from "../shared/providers/adapters.js";
import { type WatchedRecords, watchRecords } from "../shared/providers/records.js";
import type { StoredEvent, Translation } from "../shared/providers/translation.js";
import { recordFailure } from "../shared/queue/failed-work.js";
import { isStillPending } from "../shared/queue/pending.js";
import { inUnit, type Unit } from "../shared/unit-of-work.js";

const MAX_READINGS = 5;
/** An event that has waited this long is part of a backlog. */
const BACKLOG_MS = 5000;

interface PendingEvent extends StoredEvent {
  provider: string;
  quiet: boolean;
  attempts: number;
  catalogVersion: number | null;
  erased: boolean;
  /** Whether anyone has ever been erased. Until then, there is nothing to look for. */
  hasErasures: boolean;
}

interface Outcome {
  status: "processed" | "ignored" | "failed";
  error: string | null;
}

/** Turns a stored event into facts. Running it twice, even at once, changes nothing more. */
export function createFulfiller(core: Core): (eventId: string) => Promise<void> {
  const adapters = createAdapters(core.settings);

  async function fulfil(event: PendingEvent, catalog: Catalog): Promise<void> {
    if (event.erased || (event.hasErasures && (await isAboutErasedPurchase(core.sql, event)))) {
      await eraseEvents(core.sql, [event.id]);
      return core.log.info({ eventId: event.id }, "event erased");
    }
    const adapter = adapters[event.provider];
    if (!adapter) throw new NeedsPerson("This version of Keypost does not know the event's provider.");

    for (let reading = 0; reading < MAX_READINGS; reading += 1) {
      const records = watchRecords(core, catalog);
      const translation = await adapter(event, records);
      const licenceIds = await inUnit(core, (unit) => settle(unit, event, translation, records), catalog);
      if (!licenceIds) continue;
      const { status } = outcomeOf(translation);
      if (status === "failed") core.meters.failures.inc({ duty: "fulfil", outcome: "parked" });
      core.log[status === "failed" ? "error" : "info"]({ eventId: event.id, licenceIds }, `event ${status}`);
      return;
    }
    throw new PassingFailure("Other events kept changing the same purchase.");
  }

  return async (id) => {
    const [event] = await core.sql<PendingEvent[]>`
      select id, provider, type, origin, body, quiet, received_at, attempts, erased, exists (select from erasures) as has_erasures,
        (select max(version) from catalogs) as catalog_version
      from events where id = ${id} and ${isStillPending(core.sql)}`;
    if (!event) return;
    try {
      await fulfil(event, await core.catalogs.atLeast(event.catalogVersion));
    } catch (error) {
      await recordFailure(core, { duty: "fulfil", id, attempts: event.attempts, eventId: id }, error);
    }
  };
}

/** Records the facts and closes the event together. `undefined` if the translation is out of date. */
async function settle(
  unit: Unit,
  event: PendingEvent,
  translation: Translation,
  records: WatchedRecords,
): Promise<string[] | undefined> {
  const { tx } = unit;
  const { facts, unmapped = [], awaits = null } = translation;
  const consulted = records.consulted();
  if (consulted.length > 0) {
    const subjects = [...consulted, ...facts.flatMap(subjectsOf)];
    const [, isCurrent] = await Promise.all([lockSubjects(tx, subjects), records.stillHold(tx)]);
    if (!isCurrent) return undefined;
  }

  const licenceIds = await recordFacts(unit, facts, causeOf(event, unit));
  const { status, error } = outcomeOf(translation);
  await tx`
    update events
    set status = ${status}, error = ${error}, attempts = attempts + 1, awaits = ${awaits},
      unmapped = ${jsonb(tx, unmapped)}, licence_ids = ${licenceIds}::uuid[]
    where id = ${event.id}`;
  const isFinished = status !== "failed" && !awaits;
  if (isFinished && event.hasErasures && (await namesErasedPerson(tx, event)))
    await eraseEvents(tx, [event.id]);
  return licenceIds;
}

function causeOf({ id, provider, type, origin, quiet, receivedAt }: PendingEvent, { now }: Unit): Cause {
  const catchingUp = origin === "api" || Date.parse(now) - receivedAt.getTime() > BACKLOG_MS;
  return { description: `${provider} ${type}`, eventId: id, quiet, catchingUp };
}

function outcomeOf({ unmapped = [], problem, ignored }: Translation): Outcome {
  if (unmapped.length > 0) {
    const names = [...new Set(unmapped.map(describeListing))].join(", ");
    return {
      status: "failed",
      error: `Not in the catalogue: ${names}. Add it to a plan's soldAs, or to ignore, then retry.`,
    };
  }
  if (problem) return { status: "failed", error: problem };
  return ignored ? { status: "ignored", error: ignored } : { status: "processed", error: null };
}
