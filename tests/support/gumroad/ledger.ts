import { idFor, newId, newOrderNumber } from "./ids.js";
import type { Ping, Product, PurchaseRecord, SubscriptionRecord, Value } from "./records.js";

/** What every action returns: the pings it caused, in the order they happened. */
export interface Step {
  pings: Ping[];
}

export type PurchaseDraft = Omit<
  PurchaseRecord,
  "id" | "orderNumber" | "refundedCents" | "refunded" | "disputed" | "disputeWon"
>;

/** A slug gives the same `product_id` in every account, so that a catalogue can name it. */
const gumroadProductId = (slug: string): string => idFor(`product ${slug}`);

export const productOf = (slug: string): Product => ({
  id: gumroadProductId(slug),
  slug,
  name: `Product ${slug}`,
});

/** One account's state: actions write it and the API reads it. */
export class Ledger {
  readonly sellerId = newId();
  readonly purchases = new Map<string, PurchaseRecord>();
  /** The same, by order number. */
  readonly orders = new Map<number, PurchaseRecord>();
  readonly subscriptions = new Map<string, SubscriptionRecord>();
  readonly pings: Ping[] = [];

  addPurchase(draft: PurchaseDraft): PurchaseRecord {
    const purchase = {
      ...draft,
      id: newId(),
      orderNumber: newOrderNumber(),
      refundedCents: 0,
      refunded: false,
      disputed: false,
      disputeWon: false,
    };
    this.purchases.set(purchase.id, purchase);
    this.orders.set(purchase.orderNumber, purchase);
    purchase.subscription?.purchases.push(purchase);
    return purchase;
  }

  /** Optional fields are left out rather than sent empty. */
  send(fields: Record<string, Value | undefined>): Ping {
    const ping = Object.fromEntries(
      Object.entries(fields).filter(([, value]) => value !== undefined),
    ) as Ping;
    this.pings.push(ping);
    return ping;
  }
}
