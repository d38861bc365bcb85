import type { Core } from "../shared/core.js";
import type { FileClaims } from "../shared/licensing/claims.js";
import { recordFailure } from "../shared/queue/failed-work.js";
import { isStillPending } from "../shared/queue/pending.js";
import { signJws } from "../shared/signing/jws.js";
import type { Signer } from "../shared/signing/signer.js";

interface PendingRevision {
  licenceId: string;
  revision: number;
  claims: FileClaims;
  eventId: string | null;
  attempts: number;
}

/** Signs a revision, and starts the mail that was waiting for it. Of two signatures the first is kept. */
export async function signRevision(core: Core, signer: Signer, id: string): Promise<void> {
  const { sql, queue, log } = core;
  const [pending] = await sql<PendingRevision[]>`
    select licence_id, revision, claims, event_id, attempts from revisions where id = ${id} and ${isStillPending(sql)}`;
  if (!pending) return;
  const { licenceId, revision, claims, eventId, attempts } = pending;

  try {
    const { jws, kid } = await signJws(signer, "licence+jwt", claims);
    const mails = await sql<{ id: string; attempts: number }[]>`
      with signed as (
        update revisions set status = 'signed', file = ${jws}, kid = ${kid}, error = null, attempts = attempts + 1
        where id = ${id} and status <> 'signed'
      )
      select id, attempts from mails
      where licence_id = ${licenceId} and ${isStillPending(sql)} and due_at <= now() and not catching_up`;
    log.info({ eventId, licenceId, revision, kid }, "licence signed");
    void queue.enqueue(mails.map((mail) => ({ duty: "mail", ...mail })));
  } catch (error) {
    await recordFailure(core, { duty: "sign", id, attempts, eventId }, error);
  }
}
