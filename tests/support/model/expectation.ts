import { addMonths, DAY, toDate } from "../stand-ins/time.js";
import type { AdminStep } from "./script.js";

// Nothing here comes from the product. Its rules are restated for someone who saw everything, in order.

/** The plans of the tests' catalogue. */
export const plans = {
  pro: { product: "inkwell", scopes: ["export-stems"], termMonths: 12, updateMonths: 0 },
  studio: { product: "inkwell", scopes: [], termMonths: 0, updateMonths: 12 },
  team: { product: "inkwell", scopes: [], termMonths: 0, updateMonths: 0 },
  basic: { product: "cloud", scopes: ["sync"], termMonths: 0, updateMonths: 0 },
  plus: { product: "cloud", scopes: ["sync", "share"], termMonths: 0, updateMonths: 0 },
};
const GRACE = 7 * DAY;

export type Plan = keyof typeof plans;

/** Times are seconds since the epoch. */
export interface Charge {
  /** The period that it pays for, on a subscription. */
  period?: { start: number; end: number };
  refunded: boolean;
  disputes: { state: "harmless" | "open" | "lost" }[];
}

/** What really happened to one purchase. */
export interface Truth {
  plan: Plan;
  seats: number;
  boughtAt: number;
  charges: Charge[];
  renews: boolean;
  /** When a subscription ended, or an instalment plan was given up. */
  endedAt?: number;
}

/** Named as the admin API names them. */
export interface ExpectedLicence {
  email: string;
  product: string;
  plan: string;
  seats: number;
  scopes: string[];
  status: "active" | "grace" | "expired" | "suspended" | "revoked";
  revokedFor: "seller" | "dispute" | "refund" | null;
  expiresAt: string | null;
  updatesUntil: string | null;
  autoRenews: boolean;
}

/** A call to `/api/admin/licences/:id` plus `path`. */
export interface AdminAction {
  method: "POST" | "PATCH";
  path: string;
  body?: object;
}

interface Decisions {
  revoked?: boolean;
  scopes?: string[];
  seats?: number;
  expiresAt?: number;
}

const iso = (time: number): string | null => (Number.isFinite(time) ? toDate(time).toISOString() : null);

export function playAdmin(steps: AdminStep[], now: number): { actions: AdminAction[]; decided: Decisions } {
  const decided: Decisions = {};
  const actions: AdminAction[] = [];
  const act = (method: AdminAction["method"], path: string, body: object | undefined, effect: Decisions) => {
    actions.push({ method, path, body });
    Object.assign(decided, effect);
  };
  const expiresAt = now + 100 * DAY;
  for (const step of steps) {
    if (step === "revoke") act("POST", "/revoke", { reason: "shared the key" }, { revoked: true });
    if (step === "reinstate" && decided.revoked) act("POST", "/reinstate", undefined, { revoked: false });
    if (step === "scopes") act("PATCH", "", { scopes: ["beta"] }, { scopes: ["beta"] });
    if (step === "seats") act("PATCH", "", { seats: 40 }, { seats: 40 });
    if (step === "expiry") act("PATCH", "", { expiresAt: iso(expiresAt) }, { expiresAt });
    if (step === "reset") {
      act("PATCH", "", { reset: ["seats", "expiresAt"] }, { seats: undefined, expiresAt: undefined });
    }
    if (step === "rotate-key") act("POST", "/rotate-key", undefined, {});
  }
  return { actions, decided };
}

export function expectedLicence(
  truth: Truth,
  email: string,
  decided: Decisions,
  now: number,
): ExpectedLicence {
  const { product, scopes, termMonths, updateMonths } = plans[truth.plan];
  const after = (months: number) => (months ? addMonths(truth.boughtAt, months) : Infinity);

  const kept = truth.charges.filter(({ refunded }) => !refunded);
  const periods = (kept.length > 0 ? kept : truth.charges).flatMap(({ period }) => period ?? []);
  const paidUntil = periods.sort((a, b) => a.start - b.start).at(-1)?.end ?? after(termMonths);
  const expiry = decided.expiresAt ?? Math.min(paidUntil, truth.endedAt ?? Infinity);

  const disputes = truth.charges.flatMap((charge) => charge.disputes.map(({ state }) => state));
  let revokedFor: ExpectedLicence["revokedFor"] = null;
  if (kept.length === 0) revokedFor = "refund";
  if (disputes.includes("lost")) revokedFor = "dispute";
  if (decided.revoked) revokedFor = "seller";

  let status: ExpectedLicence["status"] = "active";
  if (now >= expiry) status = "grace";
  if (now >= expiry + GRACE) status = "expired";
  if (disputes.includes("open")) status = "suspended";
  if (revokedFor) status = "revoked";

  return {
    email,
    product,
    plan: truth.plan,
    seats: decided.seats ?? truth.seats,
    scopes: decided.scopes ?? scopes,
    status,
    revokedFor,
    expiresAt: iso(expiry),
    updatesUntil: iso(after(updateMonths)),
    autoRenews: truth.renews,
  };
}
