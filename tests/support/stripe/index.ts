export {
  type CheckoutInput,
  StripeAccount,
  type StripeAccountOptions,
  type SubscribeInput,
} from "./account.js";
export { type StripeApi, type StripeApiOptions, startStripeApi } from "./api/server.js";
export type { Checkout } from "./checkout.js";
export type { Invoice } from "./invoice.js";
export type { LineInput } from "./ledger.js";
export type { Dispute, Payment, Refund, Step } from "./payment.js";
export type { DisputeStatus, Shape, StripeEvent } from "./records.js";
export type { Subscription } from "./subscription.js";
export { signStripe, stripeBody, stripeRequest } from "./webhook.js";
