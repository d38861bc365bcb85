import { z } from "zod";
import type { Dispute, Fact, Settlement } from "../../licensing/facts.js";
import type { Instant } from "../../licensing/time.js";
import { foreignIdField } from "../../text/fields.js";
import { ignore, parsePayload, type Records, type Translation } from "../translation.js";
import { everyItem, needsApiKey, type StripeApi } from "./api.js";
import type { Handler, StripeEvent } from "./event.js";
import { referenceField, stripeSubject } from "./fields.js";

/** From this API version on, an invoice no longer names its payment. */
const UNLINKED_INVOICES_SINCE = "2025-03-31";

const money = { id: foreignIdField, amount: z.number(), payment_intent: referenceField.nullish() };

const chargeSchema = z.object({
  ...money,
  amount_refunded: z.number(),
  refunded: z.boolean(),
  customer: referenceField.nullish(),
  invoice: referenceField.nullish(),
});

const refundSchema = z.object({ ...money, charge: referenceField.nullish(), status: z.string().nullish() });

const disputeStates = {
  warning_needs_response: "inquiry",
  warning_under_review: "inquiry",
  warning_closed: "dropped",
  prevented: "dropped",
  charge_refunded: "dropped",
  needs_response: "open",
  under_review: "open",
  appeal_needs_response: "open",
  appeal_under_review: "open",
  won: "won",
  lost: "lost",
} as const satisfies Record<string, Dispute["state"]>;

const disputeSchema = z.object({
  ...money,
  charge: referenceField,
  status: z.enum(Object.keys(disputeStates) as (keyof typeof disputeStates)[]),
});

const invoicePaymentSchema = z.object({
  invoice: referenceField,
  amount_paid: z.number().nullish(),
  payment: z.object({ payment_intent: referenceField.nullish(), charge: referenceField.nullish() }),
});

export const translateRefundedCharge: Handler = async (event, records, api) => {
  const charge = parsePayload(chargeSchema, event.data.object, "refund");
  const subject = stripeSubject(charge.payment_intent ?? charge.id);
  const at = event.created;
  // A charge that was only partly captured is fully refunded below its amount.
  const charged = charge.refunded ? charge.amount_refunded : charge.amount;
  const refunded = charge.amount_refunded;
  const facts: Fact[] = [
    { kind: "refund", key: `refund:${subject}:${at}:${refunded}`, subject, at, refunded, charged },
  ];

  if (charge.invoice) return { facts: [...facts, settlement(charge.invoice, subject, null, at)] };
  // An invoice always has a customer, and a partial refund changes nothing.
  if (!charge.customer || !charge.refunded) return { facts };
  return traceToInvoice(facts, charge.payment_intent, event, records, api);
};

export const translateRefund: Handler = async ({ created: at, data }) => {
  const { id, amount, status, payment_intent, charge } = parsePayload(refundSchema, data.object, "refund");
  const paidBy = payment_intent ?? charge;
  if (!paidBy || (status !== "failed" && status !== "canceled")) {
    return ignore("Only a refund's failure is read here. The amount refunded comes with charge.refunded.");
  }
  const subject = stripeSubject(paidBy);
  return {
    facts: [
      { kind: "refund-failure", key: `refund-failure:stripe:${id}:${at}`, subject, at, refund: id, amount },
    ],
  };
};

export const translateDispute: Handler = async (event, records, api) => {
  const { id, status, payment_intent, charge } = parsePayload(disputeSchema, event.data.object, "dispute");
  const subject = stripeSubject(payment_intent ?? charge);
  const [at, state] = [event.created, disputeStates[status]];
  const facts: Fact[] = [
    { kind: "dispute", key: `dispute:stripe:${id}:${at}:${state}`, subject, at, dispute: id, state },
  ];
  if (state !== "open" && state !== "lost") return { facts };
  return traceToInvoice(facts, payment_intent, event, records, api);
};

export const translateInvoicePayment: Handler = async ({ created, data }) => ({
  facts: settlementsOf([data.object], created),
});

/** Finds the invoice behind a payment that no licence knows yet. If there is none, a checkout will name it. */
async function traceToInvoice(
  facts: Fact[],
  paymentIntent: string | null | undefined,
  { created, api_version }: StripeEvent,
  records: Records,
  api: StripeApi | undefined,
): Promise<Translation> {
  if (!paymentIntent) return { facts };
  const subject = stripeSubject(paymentIntent);
  if ((await records.about([subject])).hasLicence) return { facts };

  if (!api) {
    if (api_version && api_version < UNLINKED_INVOICES_SINCE) return { facts };
    const problem = needsApiKey(
      "to find the purchase behind this payment, unless that purchase is still to arrive",
    );
    return { facts, problem, awaits: subject };
  }
  const payments = await api((stripe) =>
    everyItem(
      stripe.invoicePayments.list({ payment: { type: "payment_intent", payment_intent: paymentIntent } }),
    ),
  );
  return { facts: [...facts, ...settlementsOf(payments, created)] };
}

function settlementsOf(invoicePayments: unknown[], at: Instant): Settlement[] {
  return parsePayload(z.array(invoicePaymentSchema), invoicePayments, "invoice payment").flatMap(
    ({ invoice, amount_paid, payment }) => {
      const paidBy = payment.payment_intent ?? payment.charge;
      return paidBy ? settlement(invoice, stripeSubject(paidBy), amount_paid ?? null, at) : [];
    },
  );
}

function settlement(invoice: string, charge: string, amount: number | null, at: Instant): Settlement {
  const subject = stripeSubject(invoice);
  return { kind: "settlement", key: `settlement:${subject}:${charge}`, subject, at, charge, amount };
}
