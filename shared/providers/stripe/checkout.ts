import { z } from "zod";
import type { Catalog, Match } from "../../catalog/catalog.js";
import type { Listing } from "../../catalog/schema.js";
import { RENEWAL_PARAMETER } from "../../licences/renewal-token.js";
import { type CheckoutState, type Fact, type Subject, select } from "../../licensing/facts.js";
import type { Owner } from "../../licensing/terms.js";
import { emailField, foreignIdField, nameField } from "../../text/fields.js";
import { IGNORED_BY_CATALOG, ignore, parsePayload, type Records, type Translation } from "../translation.js";
import { everyItem, needsApiKey, type StripeApi } from "./api.js";
import type { Handler, StripeEvent } from "./event.js";
import {
  currencyField,
  listingsOf,
  metadataField,
  priceSchema,
  quantityField,
  referenceField,
  stripeSubject,
} from "./fields.js";

const sessionSchema = z.object({
  id: foreignIdField,
  mode: z.string(),
  payment_status: z.string(),
  amount_total: z.number().nullish(),
  currency: currencyField,
  customer: referenceField.nullish(),
  customer_details: z
    .object({ email: z.unknown().optional(), name: nameField, business_name: nameField })
    .nullish(),
  customer_email: z.unknown().optional(),
  metadata: metadataField,
  payment_intent: referenceField.nullish(),
  payment_link: referenceField.nullish(),
  subscription: referenceField.nullish(),
});

const itemsSchema = z.array(z.object({ price: priceSchema, quantity: quantityField }));

type Session = z.output<typeof sessionSchema>;

interface Line {
  subject: Subject;
  match: Match;
  seats: number;
  /** How to name it in the catalogue. */
  listing: Listing | undefined;
}

export const translateCheckout: Handler = async (event, records, api) => {
  const session = parsePayload(sessionSchema, event.data.object, "checkout");
  if (session.mode !== "payment" && session.mode !== "subscription") return ignore("Nothing was bought.");
  if (!["paid", "no_payment_required"].includes(session.payment_status)) {
    const hasFailed = event.type.endsWith("async_payment_failed");
    return { facts: [progress(event, session, hasFailed ? "payment-failed" : "awaiting-payment")] };
  }
  // A subscription's licence comes from its invoice.
  if (session.mode === "subscription") return { facts: [progress(event, session, "complete")] };

  // A session is fulfilled whole or line by line, never both, even if the API key comes or goes.
  const { facts: known } = await records.about([stripeSubject(session.id)]);
  const [whole] = select(known, "payment");
  if (whole) return { facts: [whole] };
  if (!api) {
    const wasItemised = select(known, "checkout").some(({ itemised }) => itemised);
    if (wasItemised) return { facts: [], problem: needsApiKey("to read this checkout's lines again") };
    return fulfil(event, session, [wholeSession(session, records.catalog)], records);
  }

  const translation = await fulfil(event, session, await readLines(api, session, records.catalog), records);
  if (translation.facts.length === 0) return translation;
  return {
    ...translation,
    facts: [...translation.facts, { ...progress(event, session, "complete"), itemised: true }],
  };
};

function progress({ created }: StripeEvent, session: Session, state: CheckoutState["state"]): CheckoutState {
  const subject = stripeSubject(session.id);
  const subscription = session.subscription ? stripeSubject(session.subscription) : undefined;
  return { kind: "checkout", key: `checkout:${subject}:${state}`, subject, at: created, state, subscription };
}

function wholeSession({ id, payment_link, metadata }: Session, catalog: Catalog): Line {
  const listing = payment_link ? { stripePaymentLink: payment_link } : undefined;
  const match = catalog.match(listing ? [listing] : []) ?? catalog.entryAt(metadata.plan ?? "");
  return { subject: stripeSubject(id), match, seats: 1, listing };
}

async function readLines(api: StripeApi, session: Session, catalog: Catalog): Promise<Line[]> {
  const items = await api((stripe) =>
    everyItem(stripe.checkout.sessions.listLineItems(session.id, { limit: 100 })),
  );
  const lines = parsePayload(itemsSchema, items, "checkout").map(
    ({ price, quantity }, index): Line => ({
      subject: stripeSubject(`${session.id}/${index}`),
      match: catalog.match(listingsOf(price)),
      seats: quantity,
      listing: { stripePrice: price.id },
    }),
  );

  // The link or metadata speaks only for what the lines leave open: one line's plan, or ignoring the rest.
  const { match } = wholeSession(session, catalog);
  const open = lines.filter((line) => !line.match);
  const hasPlan = lines.some((line) => typeof line.match === "object");
  for (const line of match === "ignored" ? open : open.slice(0, hasPlan ? 0 : 1)) line.match = match;
  return lines;
}

async function fulfil(
  event: StripeEvent,
  session: Session,
  lines: Line[],
  records: Records,
): Promise<Translation> {
  if (lines.length > 0 && lines.every(({ match }) => match === "ignored")) return ignore(IGNORED_BY_CATALOG);

  const facts: Fact[] = [];
  const renewed = new Set<string>();
  for (const { subject, match, seats } of lines) {
    if (typeof match !== "object") continue;
    const licence = await records.renews(session.metadata[RENEWAL_PARAMETER], match.product.id);
    facts.push({
      kind: "payment",
      key: `payment:${subject}`,
      subject,
      at: event.created,
      source: "stripe",
      order: stripeSubject(session.id),
      charges: session.payment_intent ? [stripeSubject(session.payment_intent)] : [],
      account: session.customer ? stripeSubject(session.customer) : undefined,
      buyer: buyerOf(session),
      offer: records.catalog.offer(match, seats),
      covers: { kind: "term" },
      amount: session.amount_total ?? 0,
      currency: session.currency,
      test: !event.livemode,
      renews: licence && !renewed.has(licence) ? licence : undefined,
    });
    if (licence) renewed.add(licence);
  }

  const open = lines.filter(({ match }) => !match);
  const unmapped = open.flatMap(({ listing }) => listing ?? []);
  if (lines.length > 0 && unmapped.length === open.length) return { facts, unmapped };
  const problem = needsApiKey("to see what was bought, as no payment link or metadata.plan names a plan");
  return { facts, problem: lines.length > 0 ? problem : "Stripe lists no lines for this checkout." };
}

function buyerOf({ customer_details: details, customer_email }: Session): Owner {
  const given = { email: details?.email ?? customer_email };
  const { email } = parsePayload(z.object({ email: emailField }), given, "checkout");
  return { email, name: details?.name ?? null, organisation: details?.business_name ?? null };
}
