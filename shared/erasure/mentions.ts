import { z } from "zod";
import type { Subject } from "../licensing/facts.js";
import { gumroadSubject } from "../providers/gumroad/fields.js";
import { decodePing } from "../providers/gumroad/ping.js";
import { stripeSubject } from "../providers/stripe/fields.js";
import { parseJson } from "../providers/translation.js";
import { foreignIdField } from "../text/fields.js";

export interface RawEvent {
  provider: string;
  body: Buffer;
}

const id = foreignIdField.optional().catch(undefined);

const stripeSchema = z.object({
  data: z.object({
    object: z.object({
      id,
      payment_intent: id,
      charge: id,
      invoice: id,
      subscription: id,
      parent: z
        .object({ subscription_details: z.object({ subscription: id }) })
        .optional()
        .catch(undefined),
    }),
  }),
});

const gumroadRecord = z.object({ id, subscription_id: id }).optional().catch(undefined);
const gumroadSchema = z.object({
  sale_id: id,
  subscription_id: id,
  sale: gumroadRecord,
  subscriber: gumroadRecord,
});

/** The purchases, payments or billing account that an event is about, whether or not it can be translated. */
export function subjectsIn({ provider, body }: RawEvent): Subject[] {
  if (provider === "stripe") return textsIn(stripeSchema.safeParse(parseJson(body)).data).map(stripeSubject);
  if (provider === "gumroad")
    return textsIn(gumroadSchema.safeParse(decodePing(body)).data).map(gumroadSubject);
  return [];
}

/** Everything in a body that looks like an address, in lower case. */
export function addressesIn({ body }: RawEvent): string[] {
  const text = body.toString().trimStart();
  const decoded = text.startsWith("{") ? text : [...new URLSearchParams(text).values()].join(" ");
  const words = decoded.toLowerCase().split(/[\s<>,;:"()[\]\\]+/);
  return [...new Set(words.filter((word) => word.includes("@") && !word.includes("\0")))];
}

/** Whose purchase a Gumroad sale is. It may also name a giver or an affiliate. */
export function gumroadOwnerOf({ provider, body }: RawEvent): string | undefined {
  if (provider !== "gumroad") return undefined;
  const text = z.string().optional().catch(undefined);
  const sale = z.object({ giftee_email: text, purchase_email: text }).optional().catch(undefined);
  const record = z.object({ email: text, sale }).parse(decodePing(body));
  return (record.email ?? record.sale?.giftee_email ?? record.sale?.purchase_email)?.toLowerCase();
}

function textsIn(value: unknown): string[] {
  return typeof value === "string" ? [value] : Object.values(value ?? {}).flatMap(textsIn);
}
