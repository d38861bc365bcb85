import { StripeAccount, signStripe, stripeBody } from "../support/stripe/index.js";
import { post } from "./load.js";
import { WEBHOOK_SECRET } from "./rig.js";

const at = new Date(Date.now() - 60_000);
const buyer = { at, email: "buyer-SERIAL@example.com" };
const signUp = new StripeAccount().subscribe({ ...buyer, items: [{ price: "price_pro" }] }).events;

let serial = 0;

/** Each call gives a signed request for a new event, whose every object and buyer is new too. */
function variations(type: string) {
  const body = stripeBody(signUp.find((event) => event.type === type) as object);
  const parts = body
    .replace(/\b((?:evt|sub|si|cus|in|il)_[A-Za-z0-9]{6,})[A-Za-z0-9]{8}\b/g, "$1SERIAL")
    .split("SERIAL");
  function next() {
    serial += 1;
    // Scattered, as real ids are, so that no index grows only at its end.
    const id = (Math.imul(serial, 0x9e3779b1) >>> 0).toString(16).padStart(8, "0");
    const text = parts.join(id);
    const headers = { "stripe-signature": signStripe(text, WEBHOOK_SECRET) };
    return {
      request: post("/webhooks/stripe", text, headers),
      body: text,
      headers,
      buyer: buyer.email.replace("SERIAL", id),
    };
  }
  return { next, bytes: body.length };
}

export const subscriptionEvents = variations("customer.subscription.created");

/** A subscription's first invoice: one event that is a whole sale. */
export const sales = variations("invoice.paid");
