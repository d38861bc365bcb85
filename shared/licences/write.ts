import { v7 as uuid } from "uuid";
import { randomToken } from "../crypto/digests.js";
import { upsertCustomer } from "../customers/upsert.js";
import { jsonb } from "../db/jsonb.js";
import { fitDevices } from "../devices/release.js";
import { reopenEventsAwaiting } from "../events/awaiting.js";
import { actionBetween, type Change, changesBetween, needsRevision } from "../licensing/changes.js";
import { fileClaims } from "../licensing/claims.js";
import { deriveLicence } from "../licensing/derive.js";
import type { Subject } from "../licensing/facts.js";
import { validUntil } from "../licensing/status.js";
import type { LicenceState } from "../licensing/terms.js";
import { queueMail } from "../mail/outbox.js";
import { queueNotification } from "../notifications/queue.js";
import type { Unit } from "../unit-of-work.js";
import { correspondenceFor } from "./correspondence.js";
import { issueKey, registerKeys, type StoredKey } from "./keys.js";
import type { Cause, Heritage, Licence } from "./licence.js";
import { gatherFacts, linkedSubjects } from "./subjects.js";

/** A licence to write: an existing one, whose lock the caller holds, or a new one. */
export interface Target {
  id: string;
  product: string;
  before?: Licence;
  /** Subjects of new payments. The caller holds their locks. */
  gains: Subject[];
  /** Makes a revision even if nothing has changed, as after a change of signing key. */
  needsNewFile?: boolean;
  heritage?: Heritage;
}

export function targetOf(licence: Licence): Target {
  return { id: licence.id, product: licence.product, before: licence, gains: [] };
}

/**
 * The one routine that writes a licence. It derives the state from the facts, then stores it with its
 * history entry and the work that follows: a revision to sign, and mail to send.
 */
export async function writeLicence(unit: Unit, target: Target, cause: Cause): Promise<Licence> {
  const { tx, now } = unit;
  const { id, product, before } = target;
  const linked = before ? await linkedSubjects(tx, id) : [];
  const { facts, unlinked } = await gatherFacts(tx, target, { linked, locked: target.gains });
  const state = deriveLicence(target, facts, now);
  if (!state) throw new Error("A licence has no payment.");

  const changes = before ? changesBetween(before.state, state) : [];
  const inherited = target.heritage?.file;
  const { needsNewFile = false } = target;
  const isRevised = !before || inherited !== undefined || needsNewFile || needsRevision(changes);
  const key: StoredKey =
    before?.state.keyRotations === state.keyRotations ? before : issueKey(unit, target, state.terms.plan);
  const mail = await correspondenceFor(unit, before, state, cause);
  const keepsOwner = before?.state.owner.email === state.owner.email;
  const licence: Licence = {
    id,
    product,
    customerId: keepsOwner ? before.customerId : await upsertCustomer(tx, state.owner, now),
    state,
    revision: (before?.revision ?? 0) + (isRevised ? 1 : 0),
    sealedKey: key.sealedKey,
    keyHint: key.keyHint,
    renewalSecret: before?.renewalSecret ?? randomToken(12),
    told: mail.told,
    remindedOf: mail.remindedOf,
    createdAt: before?.createdAt ?? new Date(now),
  };

  // A file cannot be taken back, so none is signed for a licence that is not in good standing.
  const needsFile = isRevised && state.standing === "good";
  const awaitsFile = needsFile && !inherited;
  await Promise.all([
    saveLicence(unit, licence, mail.wakeAt),
    registerKeys(unit, target, key, facts),
    before && fitDevices(tx, id, before.state, state),
    unlinked.length > 0 && linkSubjects(unit, id, unlinked),
    (!before || needsNewFile || changes.length > 0) &&
      addHistory(unit, licence, before?.state, changes, cause),
    needsFile && addRevision(unit, licence, cause, inherited),
    queueNotification(unit, licence, { before: before?.state, changes, cause }),
    ...mail.kinds.map((kind) => queueMail(unit, { kind, licenceId: id, cause, awaitsFile })),
  ]);
  return licence;
}

async function saveLicence({ tx }: Unit, licence: Licence, wakeAt: string | null): Promise<void> {
  const { state } = licence;
  await tx`
    insert into licences (
      id, product, customer_id, state, tier, standing, expires_at, valid_until, revision,
      sealed_key, key_hint, renewal_secret, told, reminded_of, wake_at, created_at
    ) values (
      ${licence.id}, ${licence.product}, ${licence.customerId}, ${jsonb(tx, state)}, ${state.terms.tier},
      ${state.standing}, ${state.terms.expiresAt}, ${validUntil(state.terms)}, ${licence.revision},
      ${licence.sealedKey}, ${licence.keyHint}, ${licence.renewalSecret}, ${jsonb(tx, licence.told)},
      ${licence.remindedOf}, ${wakeAt}, ${licence.createdAt}
    ) on conflict (id) do update set
      customer_id = excluded.customer_id, state = excluded.state, tier = excluded.tier,
      standing = excluded.standing, expires_at = excluded.expires_at, valid_until = excluded.valid_until,
      revision = excluded.revision, sealed_key = excluded.sealed_key, key_hint = excluded.key_hint,
      told = excluded.told, reminded_of = excluded.reminded_of, wake_at = excluded.wake_at`;
}

async function linkSubjects(unit: Unit, licenceId: string, subjects: Subject[]): Promise<void> {
  await Promise.all([
    unit.tx`
      insert into licence_subjects (subject, licence_id) select unnest(${subjects}::text[]), ${licenceId}::uuid`,
    reopenEventsAwaiting(unit, subjects),
  ]);
}

async function addHistory(
  { tx, now }: Unit,
  licence: Licence,
  before: LicenceState | undefined,
  changes: Change[],
  cause: Cause,
): Promise<void> {
  await tx`
    insert into history (id, licence_id, at, revision, action, cause, actor, event_id, changes)
    values (
      ${uuid()}, ${licence.id}, ${now}, ${licence.revision}, ${actionBetween(before, licence.state)},
      ${cause.description}, ${cause.actor ?? null}, ${cause.eventId ?? null}, ${jsonb(tx, changes)}
    )`;
}

async function addRevision(
  { core, tx, now, jobs }: Unit,
  licence: Licence,
  cause: Cause,
  file: Heritage["file"],
): Promise<void> {
  const id = uuid();
  const claims = fileClaims(licence, core.settings.PUBLIC_URL, now);
  await tx`
    insert into revisions (id, licence_id, revision, claims, event_id, file, kid, status)
    values (
      ${id}, ${licence.id}, ${licence.revision}, ${jsonb(tx, claims)}, ${cause.eventId ?? null},
      ${file?.text ?? null}, ${file?.kid ?? null}, ${file ? "signed" : "pending"}
    )`;
  if (!file) jobs.push({ duty: "sign", id, attempts: 0 });
}
