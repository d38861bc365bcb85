import { anyOf } from "../db/any-of.js";
import type { Subject } from "../licensing/facts.js";
import type { Unit } from "../unit-of-work.js";

/** Reads again the events that were waiting to learn more of these subjects. The caller holds their locks. */
export async function reopenEventsAwaiting({ tx, jobs }: Unit, subjects: Subject[]): Promise<void> {
  const reopened = await tx<{ id: string; attempts: number }[]>`
    update events set status = 'pending', awaits = null, error = null, due_at = now()
    where awaits = ${anyOf(tx, subjects)}
    returning id, attempts`;
  jobs.push(...reopened.map((event) => ({ duty: "fulfil" as const, ...event })));
}
