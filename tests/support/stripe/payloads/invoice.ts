import { DAY } from "../../stand-ins/time.js";
import type { InvoicePaymentRecord, InvoiceRecord, LineRecord, View } from "../records.js";
import { addressPayload } from "./customer.js";
import { embeddedList } from "./list.js";
import { planPayload, pricePayload } from "./price.js";

const subtotal = (invoice: InvoiceRecord) => invoice.lines.reduce((sum, line) => sum + line.amount, 0);

export const amountDue = (invoice: InvoiceRecord): number =>
  invoice.free ? 0 : Math.max(0, subtotal(invoice));

function describe(line: LineRecord): string {
  const what = `${line.quantity} × ${line.price.product}`;
  if (line.kind !== "proration") return what;
  return `${line.credits ? "Unused" : "Remaining"} time on ${what}`;
}

export function invoiceLinePayload(line: LineRecord, invoice: InvoiceRecord, view: View) {
  const subscription = invoice.subscription?.id ?? null;
  const proration = {
    proration: line.kind === "proration",
    proration_details: {
      credited_items: line.credits
        ? { invoice: line.credits.invoice, invoice_line_items: [line.credits.line] }
        : null,
    },
  };
  const invoiceItem = line.kind === "subscription" ? null : `ii_${line.id.slice(3)}`;
  const common = {
    id: line.id,
    object: "line_item",
    amount: line.amount,
    currency: "usd",
    description: describe(line),
    discount_amounts: invoice.free ? [{ amount: line.amount, discount: `di_${invoice.id.slice(3)}` }] : [],
    discountable: line.kind !== "proration",
    discounts: [],
    livemode: view.livemode,
    metadata: line.kind === "subscription" ? { ...invoice.subscription?.metadata } : {},
    period: { ...line.period },
    quantity: line.quantity,
  };
  if (view.shape === "old") {
    return {
      ...common,
      amount_excluding_tax: line.amount,
      ...(invoiceItem && { invoice_item: invoiceItem }),
      plan: planPayload(line.price, view),
      price: pricePayload(line.price, view),
      ...proration,
      subscription,
      ...(line.subscriptionItem && { subscription_item: line.subscriptionItem }),
      tax_amounts: [],
      tax_rates: [],
      type: invoiceItem ? "invoiceitem" : "subscription",
    };
  }
  const details = { invoice_item: invoiceItem, ...proration, subscription };
  return {
    ...common,
    invoice: invoice.id,
    parent: line.subscriptionItem
      ? {
          invoice_item_details: null,
          subscription_item_details: { ...details, subscription_item: line.subscriptionItem },
          type: "subscription_item_details",
        }
      : { invoice_item_details: details, subscription_item_details: null, type: "invoice_item_details" },
    pretax_credit_amounts: [],
    pricing: {
      price_details: { price: line.price.id, product: line.price.product },
      type: "price_details",
      unit_amount_decimal: String(line.price.amount),
    },
    taxes: [],
  };
}

/** As recorded in 2022-11-15, the old shape has no `subscription_details`; the current one names no payment. */
function versionedFields(invoice: InvoiceRecord, view: View) {
  const { subscription, charge } = invoice;
  if (view.shape === "old") {
    return {
      charge: charge?.id ?? null,
      discount: null,
      paid: invoice.status === "paid",
      paid_out_of_band: invoice.outOfBand ?? false,
      payment_intent: charge?.paymentIntent ?? null,
      quote: null,
      subscription: subscription?.id ?? null,
      tax: null,
      total_tax_amounts: [],
      transfer_data: null,
    };
  }
  return {
    amount_overpaid: 0,
    automatically_finalizes_at: null,
    effective_at: invoice.created,
    issuer: { type: "self" },
    parent: subscription
      ? {
          quote_details: null,
          subscription_details: { metadata: { ...subscription.metadata }, subscription: subscription.id },
          type: "subscription_details",
        }
      : null,
    rendering: null,
    total_pretax_credit_amounts: [],
    total_taxes: [],
  };
}

export function invoicePayload(invoice: InvoiceRecord, view: View) {
  const { id, customer, status } = invoice;
  const due = amountDue(invoice);
  const total = invoice.free ? 0 : subtotal(invoice);
  return {
    id,
    object: "invoice",
    account_country: "GB",
    account_name: "Example Software",
    account_tax_ids: null,
    amount_due: due,
    amount_paid: invoice.charge?.amount ?? 0,
    amount_remaining: status === "paid" ? 0 : due,
    amount_shipping: 0,
    application: null,
    attempt_count: invoice.attempts,
    attempted: true,
    auto_advance: status === "open",
    automatic_tax: { enabled: false, status: null },
    billing_reason: invoice.reason,
    collection_method: "charge_automatically",
    created: invoice.created,
    currency: "usd",
    custom_fields: null,
    customer: customer.id,
    customer_address: addressPayload(),
    customer_email: customer.email,
    customer_name: customer.name,
    customer_phone: null,
    customer_shipping: null,
    customer_tax_exempt: "none",
    customer_tax_ids: [],
    default_payment_method: null,
    default_source: null,
    default_tax_rates: [],
    description: null,
    discounts: invoice.free ? [`di_${id.slice(3)}`] : [],
    due_date: null,
    ending_balance: Math.min(0, total),
    footer: null,
    from_invoice: null,
    hosted_invoice_url: `https://invoice.stripe.com/i/${id}`,
    invoice_pdf: `https://pay.stripe.com/invoice/${id}/pdf`,
    last_finalization_error: null,
    latest_revision: null,
    lines: embeddedList(
      invoice.lines,
      (line) => invoiceLinePayload(line, invoice, view),
      `/v1/invoices/${id}/lines`,
    ),
    livemode: view.livemode,
    metadata: {},
    next_payment_attempt:
      status === "open" ? invoice.created + 3 * DAY * Math.max(1, invoice.attempts) : null,
    number: `${id.slice(-8).toUpperCase()}-0001`,
    on_behalf_of: null,
    payment_settings: { default_mandate: null, payment_method_options: null, payment_method_types: null },
    period_end: invoice.window.end,
    period_start: invoice.window.start,
    post_payment_credit_notes_amount: 0,
    pre_payment_credit_notes_amount: 0,
    receipt_number: null,
    shipping_cost: null,
    shipping_details: null,
    starting_balance: 0,
    statement_descriptor: null,
    status,
    status_transitions: {
      finalized_at: invoice.created,
      marked_uncollectible_at: null,
      paid_at: status === "paid" ? invoice.settledAt : null,
      voided_at: status === "void" ? invoice.settledAt : null,
    },
    subtotal: subtotal(invoice),
    subtotal_excluding_tax: subtotal(invoice),
    test_clock: null,
    total,
    total_discount_amounts: [],
    total_excluding_tax: total,
    webhooks_delivered_at: invoice.created,
    ...versionedFields(invoice, view),
  };
}

export function invoicePaymentPayload({ id, created, invoice, charge }: InvoicePaymentRecord, view: View) {
  return {
    id,
    object: "invoice_payment",
    amount_paid: charge.amount,
    amount_requested: charge.amount,
    created,
    currency: "usd",
    invoice,
    is_default: true,
    livemode: view.livemode,
    payment: { payment_intent: charge.paymentIntent, type: "payment_intent" },
    status: "paid",
    status_transitions: { canceled_at: null, paid_at: created },
  };
}
