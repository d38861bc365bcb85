// How each thing that can happen changes what is saved. Nothing here does I/O.
import { MINUTE, SECOND } from "../durations.js";
import { licenceFromFile, standingAt } from "../licence.js";
import type { Reason, Refusal } from "../reasons.js";
import type { FileClaims } from "../signed/claims.js";
import { type Held, heldLicenceId } from "./keeper.js";
import type { Settings } from "./options.js";
import { noLicence, type Saved } from "./saved.js";
import { checkAfterLease, checkAfterOutage, checkAfterRefusal } from "./schedule.js";
import type { Grant, NoAnswer } from "./server.js";
import { type Status, stateOf } from "./state.js";

/** Spares a keychain a write at every look. */
const HIGH_WATER_STEP = 5 * MINUTE;

/** The other refusals are about one key, device or build, and say nothing against the file. */
const endsLicence = (reason: Refusal): boolean => ["revoked", "suspended", "expired"].includes(reason);

/** The mark moves in steps, and at once when the status changes, so that an end once seen stays seen. */
export function afterTimePassed(held: Held, clock: number, settings: Settings): Saved | undefined {
  const { highWater } = held.saved;
  if (!heldLicenceId(held) || clock <= highWater) return undefined;
  const statusAt = (time: number): Status => stateOf(held, { clock: time, time }, settings, null).status;
  const isWorthSaving = clock >= highWater + HIGH_WATER_STEP || statusAt(clock) !== statusAt(highWater);
  return isWorthSaving ? { ...held.saved, highWater: clock } : undefined;
}

/** A lease is the server's word on the time too, so it mends a clock that was once wrong either way. */
export function afterGrant(held: Held, key: string, { lease, file }: Grant, settings: Settings): Saved {
  const { saved } = held;
  const isSameLicence = heldLicenceId(held) === lease.claims.sub;
  const issued = lease.claims.iat * SECOND;
  const deviceTime = settings.now().getTime();
  const time = Math.max(deviceTime, issued);
  return {
    ...saved,
    key,
    lease: lease.text,
    file: file?.text ?? (isSameLicence ? saved.file : null),
    fileEntered: isSameLicence && saved.fileEntered,
    refusal: null,
    endings: saved.endings.filter(({ licenceId }) => licenceId !== lease.claims.sub),
    nextCheckAt: checkAfterLease(lease.claims, settings.checkEvery, time),
    failures: 0,
    highWater: time,
    skew: time - deviceTime,
    lastSignedAt: Math.max(saved.lastSignedAt, issued),
  };
}

export function afterRefusal(held: Held, reason: Refusal, time: number): Saved {
  const licenceId = heldLicenceId(held);
  const { endings } = held.saved;
  return {
    ...held.saved,
    refusal: reason,
    endings:
      licenceId && endsLicence(reason)
        ? [...endings.filter((ending) => ending.licenceId !== licenceId), { licenceId, reason, at: time }]
        : endings,
    nextCheckAt: checkAfterRefusal(reason, time),
    failures: 0,
  };
}

export function afterOutage({ saved }: Held, { retryAfter = 0 }: NoAnswer, time: number): Saved {
  const nextCheckAt = checkAfterOutage(saved.failures, retryAfter, time);
  return { ...saved, nextCheckAt, failures: saved.failures + 1 };
}

/** Gives the reason instead if the file cannot take the place of what is held. */
export function afterFileEntered(
  held: Held,
  file: { text: string; claims: FileClaims },
  time: number,
  settings: Settings,
): Saved | Reason {
  const { saved } = held;
  const { sub, rev, iat } = file.claims;
  const issued = iat * SECOND;

  const ending = saved.endings.find(({ licenceId }) => licenceId === sub);
  if (ending && issued <= ending.at) return ending.reason;
  const isSameLicence = heldLicenceId(held) === sub;
  if (isSameLicence && rev < Math.max(held.lease?.rev ?? 0, held.file?.rev ?? 0)) return "superseded";

  // A file newer than any seen here is the only way to mend a high-water mark without a server.
  const isNewest = issued > saved.lastSignedAt;
  const fileTime = Math.max(isNewest ? settings.now().getTime() : time, issued);
  const standing = standingAt(licenceFromFile(file.claims), fileTime, settings.releasedAt);
  if (standing !== "active" && standing !== "grace") return standing;

  const keyStillWorks = isSameLicence && (saved.refusal === null || endsLicence(saved.refusal));
  return {
    ...saved,
    ...noLicence,
    key: keyStillWorks ? saved.key : null,
    file: file.text,
    fileEntered: true,
    ...(isNewest && { highWater: fileTime, skew: 0, lastSignedAt: issued }),
  };
}

export function afterDeactivation({ saved }: Held, keepKey: boolean): Saved {
  return keepKey ? { ...saved, lease: null, nextCheckAt: 0 } : { ...saved, ...noLicence };
}
