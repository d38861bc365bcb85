import { type Fact, type PlanChange, select } from "./facts.js";
import { sortBy } from "./ordering.js";
import type { Purchase } from "./purchases.js";
import type { Offer } from "./terms.js";
import type { Instant } from "./time.js";

/** For the same moment, the subscription's own word outranks a payment, and a payment an announcement. */
const PAYMENT_RANK = -1;
export const ANNOUNCEMENT_RANK = -2;

/** The plan and seats in force at `asOf`, and when they are next due to change. */
export function planOf(
  purchases: [Purchase, ...Purchase[]],
  facts: readonly Fact[],
  asOf: Instant,
): { offer: Offer; nextChangeAt: Instant | null } {
  const changes = purchases.flatMap((purchase) => standingChanges(purchase, facts));
  const isWaiting = (change: PlanChange): boolean => change.scheduled === true && change.at > asOf;
  const sold = purchases
    .flatMap((purchase) => purchase.paid)
    .map(({ key, at, covers, offer }) => ({
      key,
      at: covers.kind === "period" ? covers.start : at,
      rank: PAYMENT_RANK,
      offer,
    }));
  const timeline = sortBy([...sold, ...changes.filter((change) => !isWaiting(change))], (entry) => [
    entry.at,
    entry.rank,
    entry.offer.seats,
  ]).map((entry) => entry.offer);

  const present = timeline.at(-1) ?? purchases[0].first.offer;
  return {
    offer: { ...present, entitlements: firstCopyOfPlan(present, timeline).entitlements },
    nextChangeAt: sortBy(changes.filter(isWaiting), ({ at }) => [at])[0]?.at ?? null,
  };
}

/** Renewals carry a fresh copy of the plan, but the buyer keeps the oldest until the plan changes. */
function firstCopyOfPlan(present: Offer, timeline: Offer[]): Offer {
  const lastOtherPlan = timeline.findLastIndex(
    (offer) => offer.entitlements.plan !== present.entitlements.plan,
  );
  return timeline
    .slice(lastOtherPlan + 1)
    .reduceRight((best, offer) => (offer.catalogVersion <= best.catalogVersion ? offer : best), present);
}

function standingChanges(purchase: Purchase, facts: readonly Fact[]): PlanChange[] {
  const changes = select(facts, "plan", purchase.names).filter(
    (change) => change.offer.product === purchase.first.offer.product,
  );
  const isCalledOff = ({ scheduled, sequence = 0, at }: PlanChange): boolean =>
    scheduled === true &&
    changes.some((other) => !other.scheduled && (other.sequence ?? 0) > sequence && other.at < at);
  return changes.filter((change) => !isCalledOff(change));
}
