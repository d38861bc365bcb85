import type { Core } from "../../shared/core.js";
import type { Transaction } from "../../shared/db/connect.js";
import { storeEvents } from "../../shared/events/intake.js";
import type { Finding } from "./source.js";

/** Fulfilling a Stripe checkout costs a call for its lines, and a sandbox allows 25 calls a second. */
const CHECKOUTS_PER_SECOND = 15;

export interface Batch {
  runId: string;
  provider: string;
}

/** Stores findings as events that are not yet due. Returns how many were new. */
export async function holdFindings(
  core: Core,
  tx: Transaction,
  { runId, provider }: Batch,
  findings: (Finding & { quiet: boolean })[],
): Promise<number> {
  if (findings.length === 0) return 0;
  const arrivals = findings.map(({ externalId, type, body, quiet }) => ({
    provider,
    externalId,
    type,
    origin: "api" as const,
    body: Buffer.from(JSON.stringify(body)),
    quiet,
  }));
  const ids = await storeEvents(core, arrivals, tx);
  const held = await tx`
    with found as (
      insert into findings (event_id, reconciliation_id, about)
      select id, ${runId}::uuid, about
      from unnest(${ids}::uuid[], ${findings.map(({ about }) => about)}::text[]) as finding (id, about)
      where id is not null
      returning event_id
    )
    update events set due_at = 'infinity' from found where id = event_id`;
  return held.count;
}

/** Hands a provider's events to the sweep together, so that a purchase is not mailed before its refund is known. */
export async function releaseFindings(tx: Transaction, { runId, provider }: Batch): Promise<void> {
  await tx`
    with held as (
      select id, count(*) filter (where type like 'checkout.%') over (order by id) as place,
        type like 'checkout.%' as waits_its_turn
      from findings join events on id = event_id
      where reconciliation_id = ${runId} and provider = ${provider} and due_at = 'infinity'
    )
    update events
    set due_at = now() + make_interval(secs => case when waits_its_turn then place / ${CHECKOUTS_PER_SECOND}::integer else 0 end - 1)
    from held where events.id = held.id`;
}
