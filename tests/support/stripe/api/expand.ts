import type { Ledger } from "../ledger.js";
import { refundPayload } from "../payloads/charge.js";
import { invoicePaymentPayload } from "../payloads/invoice.js";
import { embeddedList } from "../payloads/list.js";
import { sessionLinePayload } from "../payloads/session.js";
import type { Json } from "../records.js";
import { invalid } from "./request.js";
import { charges, customers, invoices, prices, sessions, subscriptions } from "./resources.js";

const LINKS: Record<string, { retrieve(ledgers: Ledger[], id: string): Json }> = {
  charge: charges,
  customer: customers,
  invoice: invoices,
  latest_invoice: invoices,
  price: prices,
  subscription: subscriptions,
};

/** Lists that are absent unless asked for. */
const INCLUDABLE: Record<string, (ledgers: Ledger[], id: string) => Json> = {
  "checkout.session.line_items"(ledgers, id) {
    const { record, view } = sessions.find(ledgers, id);
    return embeddedList(
      record.lines,
      (line) => sessionLinePayload(line, record, view),
      `/v1/checkout/sessions/${id}/line_items`,
    );
  },
  "invoice.payments"(ledgers, id) {
    const { ledger, view } = invoices.find(ledgers, id);
    const payments = [...ledger.invoicePayments.values()].filter(({ invoice }) => invoice === id);
    return embeddedList(payments, (payment) => invoicePaymentPayload(payment, view), "/v1/invoice_payments");
  },
  "charge.refunds"(ledgers, id) {
    const refunds = [...charges.find(ledgers, id).ledger.refunds.values()].filter(
      ({ charge }) => charge.id === id,
    );
    return embeddedList(refunds.reverse(), refundPayload, `/v1/charges/${id}/refunds`);
  },
};

/** Applies one `expand[]` path in place. */
export function expand(reply: Json, path: string, ledgers: Ledger[]): void {
  const fields = path.split(".");
  if (fields.length > 4)
    throw invalid("expand", `You cannot expand more than 4 levels of a property: ${path}`);

  function follow(node: unknown, [field, ...rest]: string[]): void {
    if (field === undefined || node === null) return;
    if (Array.isArray(node)) {
      for (const entry of node) follow(entry, [field, ...rest]);
      return;
    }
    const object = node as Json;
    const value = object[field];
    const include = INCLUDABLE[`${object.object}.${field}`];
    const link = LINKS[field];
    if (include) object[field] = value ?? include(ledgers, String(object.id));
    else if (link && typeof value === "string") object[field] = link.retrieve(ledgers, value);
    else if (typeof value !== "object" || object.object === "event") {
      throw invalid("expand", `This property cannot be expanded (${path}).`);
    }
    follow(object[field], rest);
  }
  follow(reply, fields);
}
