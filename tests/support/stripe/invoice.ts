import { seconds, type Time } from "../stand-ins/time.js";
import { newId } from "./ids.js";
import { keep, type Ledger } from "./ledger.js";
import { amountDue, invoicePayload, invoicePaymentPayload } from "./payloads/invoice.js";
import { Payment, type Step } from "./payment.js";
import type { InvoiceRecord, ItemRecord, LineRecord, StripeEvent, SubscriptionStatus } from "./records.js";

export type InvoiceOutcome = "paid" | "failed" | "voided";

export function oneTimeLine({ price, quantity }: ItemRecord, at: number): LineRecord {
  return {
    id: newId("il"),
    kind: "one-time",
    price,
    quantity,
    amount: price.amount * quantity,
    period: { start: at, end: at },
  };
}

/** Starts open. `follow` gives the events that each outcome causes elsewhere, such as on a subscription. */
export class Invoice implements Step {
  readonly id: string;
  /** The webhooks of the action that raised this invoice. */
  readonly events: StripeEvent[] = [];
  private readonly record: InvoiceRecord;
  private collected?: Payment;

  constructor(
    private readonly ledger: Ledger,
    draft: Omit<InvoiceRecord, "id" | "status" | "attempts">,
    private readonly follow: (outcome: InvoiceOutcome, at: number) => StripeEvent[] = () => [],
  ) {
    this.id = newId("in");
    this.record = keep(ledger.invoices, {
      ...draft,
      id: this.id,
      customer: { ...draft.customer },
      status: "open",
      attempts: 0,
    });
  }

  get status(): InvoiceRecord["status"] {
    return this.record.status;
  }
  get hasPayment(): boolean {
    return this.collected !== undefined;
  }

  get payment(): Payment {
    if (!this.collected) throw new Error(`No money has been taken for ${this.id}.`);
    return this.collected;
  }

  /** `outOfBand` marks it paid outside Stripe: no charge and no `invoice.payment_succeeded`. */
  pay({ at, outOfBand = false }: { at: Time; outOfBand?: boolean }): Step {
    const time = this.settle("paid", at);
    this.record.outOfBand = outOfBand;
    const paymentEvents = outOfBand || amountDue(this.record) === 0 ? [] : this.collect(time);
    const events = [...paymentEvents, this.emit("invoice.paid", time)];
    if (!outOfBand) events.push(this.emit("invoice.payment_succeeded", time));
    return { events: [...events, ...this.follow("paid", time)] };
  }

  fail({ at }: { at: Time }): Step {
    this.mustBeOpen();
    this.record.attempts++;
    return {
      events: [this.emit("invoice.payment_failed", seconds(at)), ...this.follow("failed", seconds(at))],
    };
  }

  void({ at }: { at: Time }): Step {
    const time = this.settle("void", at);
    return { events: [this.emit("invoice.voided", time), ...this.follow("voided", time)] };
  }

  private collect(at: number): StripeEvent[] {
    const { ledger, record } = this;
    const { id: customer, email, name } = record.customer;
    this.collected = new Payment(ledger, {
      created: at,
      paymentIntent: newId("pi"),
      amount: amountDue(record),
      customer,
      email,
      name,
      invoice: this.id,
    });
    record.attempts++;
    record.charge = this.collected.record;
    const payment = keep(ledger.invoicePayments, {
      id: newId("inpay"),
      created: at,
      invoice: this.id,
      charge: record.charge,
    });
    if (!ledger.sendsInvoicePayments) return [];
    return [ledger.emit("invoice_payment.paid", at, invoicePaymentPayload(payment, ledger))];
  }

  private settle(status: "paid" | "void", at: Time): number {
    this.mustBeOpen();
    this.record.status = status;
    this.record.settledAt = seconds(at);
    return this.record.settledAt;
  }

  private mustBeOpen(): void {
    if (this.status !== "open") throw new Error(`${this.id} is already ${this.status}.`);
  }

  private emit(type: string, at: number): StripeEvent {
    return this.ledger.emit(type, at, invoicePayload(this.record, this.ledger));
  }
}

type Transitions = Partial<Record<SubscriptionStatus, SubscriptionStatus>>;

/** How the outcome of its latest invoice moves a subscription. */
export const STATUS_AFTER: Record<InvoiceOutcome, Transitions> = {
  paid: { incomplete: "active", past_due: "active", unpaid: "active" },
  failed: { active: "past_due" },
  voided: { incomplete: "incomplete_expired", past_due: "active" },
};

export function attempt(invoice: Invoice, outcome: InvoiceOutcome | "open", at: Time): Invoice {
  if (outcome === "open") return invoice;
  const action = ({ paid: "pay", failed: "fail", voided: "void" } as const)[outcome];
  invoice.events.push(...invoice[action]({ at }).events);
  return invoice;
}
