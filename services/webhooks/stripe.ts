import type { Core } from "../../shared/core.js";
import { isSignedBody } from "../../shared/crypto/timestamped-signature.js";
import { Refusal } from "../../shared/failures.js";
import { labelStripeEvent } from "../../shared/providers/stripe/event.js";
import type { Verifier } from "./receiver.js";

/** Stripe's own verifier throws on authentic bodies that it cannot parse, and those must be stored too. */
export function verifyStripe({ settings, clock }: Core): Verifier {
  return (request, body) => {
    if (!isSignedBody(body, request.get("stripe-signature"), settings.STRIPE_WEBHOOK_SECRET, clock())) {
      throw new Refusal(
        "invalid_signature",
        "Stripe-Signature is missing, over five minutes old, or not made with STRIPE_WEBHOOK_SECRET.",
      );
    }
    return { ...labelStripeEvent(body), origin: "signed" };
  };
}
