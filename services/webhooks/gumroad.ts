import type { Core } from "../../shared/core.js";
import { secretsMatch } from "../../shared/crypto/digests.js";
import { isSignedBody } from "../../shared/crypto/timestamped-signature.js";
import { Refusal } from "../../shared/failures.js";
import { labelPing } from "../../shared/providers/gumroad/ping.js";
import type { Verifier } from "./receiver.js";

/** Either proof is enough, since Gumroad signs only some pings and never repeats one that was refused. */
export function verifyGumroad({ settings, clock }: Core): Verifier {
  const { GUMROAD_URL_SECRET: urlSecret, GUMROAD_SIGNING_SECRET: signingSecret } = settings;
  return (request, body) => {
    if (signingSecret && isSignedBody(body, request.get("x-gumroad-signature"), [signingSecret], clock())) {
      return { ...labelPing(body), origin: "signed" };
    }
    const { secret } = request.query;
    // A secret pasted into the URL unescaped arrives with its plus signs as spaces.
    const forms = typeof secret === "string" ? [secret, secret.replaceAll(" ", "+")] : [];
    if (urlSecret && forms.some((form) => secretsMatch(form, urlSecret)))
      return { ...labelPing(body), origin: "webhook" };
    throw new Refusal("unauthorised", "Neither the URL's secret nor X-Gumroad-Signature is valid.");
  };
}
