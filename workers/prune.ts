import type { Core } from "../shared/core.js";

/** Deletes what has expired. Events, facts, licences and their history are kept for good. */
export async function prune({ sql, clock }: Core): Promise<void> {
  await sql`delete from admin_sessions where expires_at < ${clock()}`;
  await sql`delete from rate_limits where expire < ${Date.now()}`;
}
