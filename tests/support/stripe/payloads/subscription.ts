import type { ItemRecord, SubscriptionRecord, View } from "../records.js";
import { embeddedList } from "./list.js";
import { planPayload, pricePayload } from "./price.js";

const currentPeriod = ({ period }: SubscriptionRecord) => ({
  current_period_end: period.end,
  current_period_start: period.start,
});

export function subscriptionItemPayload(item: ItemRecord, subscription: SubscriptionRecord, view: View) {
  return {
    id: item.id,
    object: "subscription_item",
    billing_thresholds: null,
    created: subscription.created,
    ...(view.shape === "current" && { ...currentPeriod(subscription), discounts: [] }),
    metadata: {},
    plan: planPayload(item.price, view),
    price: pricePayload(item.price, view),
    quantity: item.quantity,
    subscription: subscription.id,
    tax_rates: [],
  };
}

/** The period is on the subscription in the old shape, and only on its items in the current one. */
export function subscriptionPayload(subscription: SubscriptionRecord, view: View) {
  const { id, cancellation, items } = subscription;
  const onlyItem = items.length === 1 ? items[0] : undefined;
  return {
    id,
    object: "subscription",
    application: null,
    application_fee_percent: null,
    automatic_tax: { enabled: false },
    billing_cycle_anchor: subscription.anchor,
    billing_thresholds: null,
    cancel_at: cancellation?.at ?? null,
    cancel_at_period_end: cancellation?.atPeriodEnd ?? false,
    canceled_at: cancellation?.requestedAt ?? null,
    cancellation_details: { comment: null, feedback: null, reason: cancellation?.reason ?? null },
    collection_method: "charge_automatically",
    created: subscription.created,
    currency: "usd",
    customer: subscription.customer.id,
    days_until_due: null,
    default_payment_method: `pm_${id.slice(4)}`,
    default_source: null,
    default_tax_rates: [],
    description: null,
    ended_at: subscription.endedAt ?? null,
    items: embeddedList(
      items,
      (item) => subscriptionItemPayload(item, subscription, view),
      `/v1/subscription_items?subscription=${id}`,
      20,
    ),
    latest_invoice: subscription.latestInvoice ?? null,
    livemode: view.livemode,
    metadata: { ...subscription.metadata },
    next_pending_invoice_item_invoice: null,
    on_behalf_of: null,
    pause_collection: null,
    payment_settings: {
      payment_method_options: null,
      payment_method_types: null,
      save_default_payment_method: "off",
    },
    pending_invoice_item_interval: null,
    pending_setup_intent: null,
    pending_update: null,
    plan: onlyItem ? planPayload(onlyItem.price, view) : null,
    quantity: onlyItem?.quantity ?? null,
    schedule: null,
    start_date: subscription.created,
    status: subscription.status,
    test_clock: null,
    transfer_data: null,
    trial_end: subscription.trialEnd ?? null,
    trial_settings: { end_behavior: { missing_payment_method: "create_invoice" } },
    trial_start: subscription.trialEnd ? subscription.created : null,
    ...(view.shape === "old"
      ? { ...currentPeriod(subscription), discount: null }
      : {
          billing_cycle_anchor_config: null,
          billing_mode: { type: "flexible" },
          discounts: [],
          invoice_settings: { account_tax_ids: null, issuer: { type: "self" } },
        }),
  };
}
