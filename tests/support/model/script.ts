import fc from "fast-check";

/** A script is plain data, so that fast-check can shrink it. A step that cannot happen at its turn is skipped. */
export type Script = typeof scripts extends fc.Arbitrary<infer Value> ? Value : never;
export type Step = Script["steps"][number];
export type AdminStep = Script["admin"][number];

const seats = fc.integer({ min: 1, max: 12 });
const rarely = fc.nat(4).map((number) => number === 4);

const step = fc.record({
  action: fc.constantFrom(
    ...(["change-plan", "change-plan", "change-interval", "cancel", "cancel", "restart", "restart"] as const),
    ...(["end", "decline", "pay-late", "change-email", "resend"] as const),
    ...(["refund-part", "refund", "refund", "fail-refund", "dispute", "decide", "decide"] as const),
  ),
  afterDays: fc.nat(20),
  /** Picks among whatever the action can apply to. */
  pick: fc.nat(11),
  /** Takes the action's less usual form. */
  variant: fc.boolean(),
  sameSecond: rarely,
  seats,
});

export const scripts = fc.record({
  sale: fc.constantFrom(
    ...(["stripe-checkout", "stripe-subscription", "stripe-subscription"] as const),
    ...(["gumroad-sale", "gumroad-membership", "gumroad-membership", "gumroad-instalments"] as const),
  ),
  shape: fc.constantFrom("current", "old"),
  daysAgo: fc.integer({ min: 1, max: 140 }),
  pick: fc.nat(11),
  seats,
  /** A trial, a delayed payment or a gift, whichever suits the sale. */
  unusual: rarely,
  /** Buys a one-off product a second time. */
  twice: rarely,
  steps: fc.array(step, { maxLength: 9 }),
  admin: fc.oneof(
    fc.constant([]),
    fc.array(fc.constantFrom("revoke", "reinstate", "scopes", "seats", "expiry", "reset", "rotate-key"), {
      maxLength: 3,
    }),
  ),
  shuffle: fc.nat(),
});

export function choose<Item>(items: readonly Item[], pick: number): Item | undefined {
  return items[pick % items.length];
}
