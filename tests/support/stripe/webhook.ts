import { createHmac } from "node:crypto";
import { seconds, type Time } from "../stand-ins/time.js";

/** Stripe indents its bodies, so a receiver that parses and re-serialises one breaks the signature. */
export const stripeBody = (event: object): string => JSON.stringify(event, null, 2);

/** The value of `Stripe-Signature`. */
export function signStripe(body: string | Buffer, secret: string, at: Time = new Date()): string {
  const time = seconds(at);
  return `t=${time},v1=${createHmac("sha256", secret).update(`${time}.`).update(body).digest("hex")}`;
}

/** Ready for `fetch(url, stripeRequest(event, secret))`. */
export function stripeRequest(event: object, secret: string, at?: Time) {
  const body = stripeBody(event);
  const headers = {
    "content-type": "application/json; charset=utf-8",
    "stripe-signature": signStripe(body, secret, at),
  };
  return { method: "POST", headers, body };
}
