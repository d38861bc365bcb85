import { type Fact, type Payment, type SubscriptionState, select } from "./facts.js";
import { latestBy, sortBy } from "./ordering.js";
import type { Purchase } from "./purchases.js";
import type { Instant } from "./time.js";

export interface Billing {
  ended: { at: Instant; completed: boolean } | null;
  /** Whether another charge is expected. */
  renews: boolean;
}

/** Where a subscription or instalment plan stands. */
export function billingOf(purchase: Purchase, facts: readonly Fact[]): Billing {
  const states = select(facts, "subscription", purchase.names);
  const state = latestBy(states, ({ final, at, rank }) => [final ? 1 : 0, at, rank]);
  const restarts = select(facts, "restart", purchase.names);

  if (state?.endedAt) {
    const { endedAt } = state;
    const revived = !state.final && [...restarts, ...purchase.payments].some(({ at }) => at > endedAt);
    if (!revived) {
      return { ended: { at: endedAt, completed: state.state === "completed" }, renews: false };
    }
  }

  const stopped = state?.state === "not-renewing" && !restarts.some(({ at }) => at > state.at);
  const cancelled = stopped || hasOpenCancellation(purchase, states, facts);
  const isListed = state?.products?.includes(purchase.first.offer.product) ?? true;
  return { ended: null, renews: !cancelled && isListed };
}

/** The end of the latest-starting period among these payments. */
export function paidThrough(
  payments: readonly Payment[],
  purchase: Purchase,
  facts: readonly Fact[],
): Instant | undefined {
  const trial = latestBy(select(facts, "trial", purchase.names), ({ at }) => [at]);
  const periods = payments.flatMap(({ key, covers }) => {
    if (covers.kind !== "period") return [];
    if (!trial || !covers.mayBeTrial) return [{ key, start: covers.start, end: covers.end }];
    return covers.start < trial.at ? [{ key, start: covers.start, end: trial.at }] : [];
  });
  return latestBy(periods, ({ start, end }) => [start, end])?.end;
}

/** Whether two reports for one moment disagree, so that only the provider can say which came last. */
export function statesConflict(a: SubscriptionState, b: SubscriptionState): boolean {
  const summary = ({ state, items = {} }: SubscriptionState): string =>
    JSON.stringify([state, Object.entries(items).sort()]);
  return a.subject === b.subject && a.at === b.at && a.rank === b.rank && summary(a) !== summary(b);
}

/** Each restart undoes one cancellation: the earliest that can have come before it. */
function hasOpenCancellation(
  purchase: Purchase,
  states: readonly SubscriptionState[],
  facts: readonly Fact[],
): boolean {
  const all = sortBy(select(facts, "cancellation", purchase.names), ({ sequence, at }) => [sequence, at]);
  const restarts = sortBy(select(facts, "restart", purchase.names), ({ at }) => [at]);
  const open = all.filter(({ askedAt }) => !askedAt);
  for (const restart of restarts) {
    if (open[0] && open[0].sequence <= restart.sequence) open.shift();
  }
  open.push(...all.filter(({ askedAt }) => askedAt && restarts.every(({ at }) => at <= askedAt)));
  return open.some(
    (cancellation) =>
      !purchase.payments.some(({ at }) => at > cancellation.at) &&
      !states.some(({ confirmed, at }) => confirmed && at >= cancellation.heardAt),
  );
}
