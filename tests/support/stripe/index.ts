export { StripeAccount, type StripeAccountOptions } from "./account.js";
export { startStripeApi } from "./api/server.js";
export type { Checkout } from "./checkout.js";
export type { Invoice } from "./invoice.js";
export type { Dispute, Payment, Refund, Step } from "./payment.js";
export type { DisputeStatus, Shape } from "./records.js";
export type { Subscription } from "./subscription.js";
export { signStripe, stripeBody, stripeRequest } from "./webhook.js";
