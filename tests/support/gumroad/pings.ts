import { idFor } from "./ids.js";
import {
  type Plan,
  type PurchaseRecord,
  type ResourceName,
  type SubscriptionRecord,
  timestamp,
  timestampOrNull,
} from "./records.js";

export const feeOn = (price: number): number => (price === 0 ? 0 : Math.round(price * 0.129) + 80);

/** The one payload of `sale`, `refund`, `dispute` and `dispute_won`. The test button's has no name. */
export function purchasePing(purchase: PurchaseRecord, sellerId: string, name?: ResourceName) {
  const { product, gift, state } = purchase;
  const hasCard = purchase.price > 0;
  const key = gift?.side === "giver" ? undefined : purchase.key;
  return {
    seller_id: sellerId,
    product_id: product.id,
    product_name: product.name,
    permalink: product.slug,
    product_permalink: `https://examplesoft.gumroad.com/l/${product.slug}`,
    short_product_id: product.slug,
    email: purchase.email,
    price: purchase.price,
    gumroad_fee: feeOn(purchase.price),
    currency: "usd",
    quantity: purchase.quantity,
    discover_fee_charged: false,
    can_contact: true,
    referrer: "direct",
    card: {
      visual: hasCard ? "**** **** **** 4242" : null,
      type: hasCard ? "visa" : null,
      bin: null,
      expiry_month: null,
      expiry_year: null,
    },
    order_number: purchase.orderNumber,
    sale_id: purchase.id,
    sale_timestamp: timestamp(purchase.created),
    full_name: purchase.name,
    subscription_id: purchase.subscription?.id,
    url_params: purchase.urlParams,
    variants: purchase.variants,
    test: state === "test" || undefined,
    is_recurring_charge: purchase.recurring || undefined,
    is_preorder_authorization: state === "preorder" || undefined,
    // As at Gumroad, a custom field named `email` or `price` takes the real field's place.
    ...(!purchase.recurring && purchase.customFields),
    custom_fields: purchase.customFields,
    license_key: key,
    is_multiseat_license: key ? purchase.quantity > 1 : undefined,
    ip_country: "United Kingdom",
    recurrence: purchase.recurrence,
    is_gift_receiver_purchase: gift?.side === "recipient",
    gift_price: gift?.price,
    gifter_email: gift?.side === "recipient" ? gift.giver : undefined,
    refunded: purchase.refunded,
    resource_name: name,
    disputed: purchase.disputed,
    dispute_won: purchase.disputeWon,
  };
}

/** Has no `sale_id`, `email` or `seller_id`, and its `purchase_ids` include failed and uncharged records. */
export function subscriptionPing(subscription: SubscriptionRecord, name: ResourceName) {
  return {
    subscription_id: subscription.id,
    product_id: subscription.product.id,
    product_name: subscription.product.name,
    user_id: null,
    user_email: subscription.email,
    purchase_ids: subscription.purchases.map(({ id }) => id),
    created_at: timestamp(subscription.created),
    charge_occurrence_count: subscription.instalments ?? null,
    recurrence: subscription.plan.recurrence,
    free_trial_ends_at: timestampOrNull(subscription.trialEnd),
    resource_name: name,
    custom_fields: subscription.customFields,
    license_key: subscription.key,
  };
}

export function planFields({ tier = "Untitled", recurrence, price, quantity }: Plan) {
  return { recurrence, price_cents: price, quantity, tier: { id: idFor(`tier ${tier}`), name: tier } };
}
