import { DAY, MINUTE, SECOND } from "../durations.js";
import { maskKey } from "../key.js";
import { type Licence, licenceFromFile, licenceFromLease, standingAt } from "../licence.js";
import { explain, type Reason } from "../reasons.js";
import type { Held } from "./keeper.js";
import type { Settings } from "./options.js";
import { renewalTime, trustedUntil } from "./schedule.js";
import type { Reading } from "./timepiece.js";

export type Status = "unlicensed" | "active" | "grace" | "offline" | "reconnect" | "read-only" | "revoked";

export interface LicenceState {
  status: Status;
  /** True for `active`, `grace` and `offline`. */
  usable: boolean;
  /** Why it is not usable, and the same in words. `null` when it is. */
  reason: Reason | null;
  message: string | null;
  /** `null` when `unlicensed`. */
  licence: Licence | null;
  maskedKey: string | null;
  /** When a usable licence becomes `reconnect` unless a check gets through. `null` if none is needed. */
  reconnectBy: string | null;
}

/** A connection mends a lease's clock at once. Nothing mends a file's, so it allows a wrong time zone. */
const CLOCK_SLACK = { lease: 10 * MINUTE, file: DAY };

const statusFor: Partial<Record<Reason, Status>> = {
  expired: "read-only",
  revoked: "revoked",
  suspended: "revoked",
  offline_too_long: "reconnect",
  clock_set_back: "reconnect",
};

/** The whole status machine: the first rule that applies decides. */
export function stateOf(
  held: Held,
  reading: Reading,
  settings: Settings,
  storeProblem: Reason | null,
): LicenceState {
  const { saved } = held;
  const file = saved.fileEntered && settings.acceptFiles ? held.file : null;
  /** The lease that the licence depends on. An entered file depends on none. */
  const lease = file ? null : held.lease;
  const licence =
    held.lease && held.lease.rev > (file?.rev ?? -1)
      ? licenceFromLease(held.lease, held.file)
      : file && licenceFromFile(file);

  const maskedKey = saved.key && maskKey(saved.key);
  const usable = (status: Status): LicenceState => {
    const reconnectBy = lease && new Date(trustedUntil(lease)).toISOString();
    return { status, usable: true, reason: null, message: null, licence, maskedKey, reconnectBy };
  };
  const unusable = (reason: Reason): LicenceState => {
    const status = statusFor[reason] ?? "unlicensed";
    const shown = status === "unlicensed" ? null : licence;
    return { status, usable: false, ...explain(reason), licence: shown, maskedKey, reconnectBy: null };
  };

  if (saved.refusal) return unusable(saved.refusal);
  if (!licence) return unusable(storeProblem ?? (saved.key ? "not_activated" : "no_licence"));

  const highWater = Math.max(saved.highWater, ((lease ?? file)?.iat ?? 0) * SECOND);
  const time = Math.max(reading.time, highWater);
  const standing = standingAt(licence, time, settings.releasedAt);
  if (standing !== "active" && standing !== "grace") return unusable(standing);

  if (lease && time >= trustedUntil(lease)) return unusable("offline_too_long");
  const isSetBack = reading.clock < highWater - CLOCK_SLACK[lease ? "lease" : "file"];
  if (isSetBack && (lease || licence.expiresAt)) return unusable("clock_set_back");

  if (standing === "grace") return usable("grace");
  const isOverdue = lease && time >= Math.max(lease.exp * SECOND, renewalTime(lease, settings.checkEvery));
  return usable(isOverdue ? "offline" : "active");
}
