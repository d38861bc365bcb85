import type { PriceRecord, View } from "../records.js";

export function pricePayload(price: PriceRecord, view: View) {
  return {
    id: price.id,
    object: "price",
    active: true,
    billing_scheme: "per_unit",
    created: price.created,
    currency: "usd",
    custom_unit_amount: null,
    livemode: view.livemode,
    lookup_key: null,
    metadata: {},
    nickname: null,
    product: price.product,
    recurring: price.interval && {
      interval: price.interval,
      interval_count: price.intervalCount,
      trial_period_days: null,
      usage_type: "licensed",
    },
    tax_behavior: "unspecified",
    tiers_mode: null,
    transform_quantity: null,
    type: price.interval ? "recurring" : "one_time",
    unit_amount: price.amount,
    unit_amount_decimal: String(price.amount),
  };
}

export function planPayload(price: PriceRecord, view: View) {
  if (!price.interval) return null;
  return {
    id: price.id,
    object: "plan",
    active: true,
    amount: price.amount,
    amount_decimal: String(price.amount),
    billing_scheme: "per_unit",
    created: price.created,
    currency: "usd",
    interval: price.interval,
    interval_count: price.intervalCount,
    livemode: view.livemode,
    metadata: {},
    nickname: null,
    product: price.product,
    tiers_mode: null,
    transform_usage: null,
    trial_period_days: null,
    usage_type: "licensed",
  };
}
