import { seconds, type Time, toDate } from "../stand-ins/time.js";
import { periodFrom, remainingTime, subscriptionLine, unusedTime } from "./billing.js";
import { newId } from "./ids.js";
import { attempt, Invoice, type InvoiceOutcome, oneTimeLine, STATUS_AFTER } from "./invoice.js";
import { keep, type Ledger, type LineInput } from "./ledger.js";
import { sessionPayload } from "./payloads/session.js";
import { subscriptionPayload } from "./payloads/subscription.js";
import type { Payment, Step } from "./payment.js";
import type * as records from "./records.js";

export interface SignUp {
  at: number;
  customer: records.CustomerRecord;
  /** Recurring lines become items; the others are billed once. */
  lines: records.ItemRecord[];
  metadata: records.Metadata;
  free: boolean;
  unpaid?: boolean;
  trialEnd?: number;
  session?: records.SessionRecord;
}

export interface RenewInput {
  /** When payment is tried; by default an hour into the new period. */
  at?: Time;
  outcome?: InvoiceOutcome | "open";
  /** One-time lines (`price_extra`) put ahead of the subscription's; ten push it off the embedded page. */
  extraLines?: number;
}

export interface ChangeInput extends Partial<LineInput> {
  at: Time;
  /** Which item changes; the first by default. */
  item?: number;
  /** Bill the prorations now rather than with the next renewal. A new interval always does. */
  invoice?: boolean;
  outcome?: InvoiceOutcome | "open";
}

/** All items share one period, set by the first item's interval. */
export class Subscription implements Step {
  readonly id = newId("sub");
  /** The sign-up's webhooks. */
  readonly events: records.StripeEvent[];
  /** Oldest first. */
  readonly invoices: Invoice[] = [];
  private readonly record: records.SubscriptionRecord;
  private readonly billedOn = new Map<string, records.LineRecord["credits"]>();
  private unbilled: records.LineRecord[] = [];

  constructor(
    private readonly ledger: Ledger,
    private readonly signUp: SignUp,
  ) {
    const { at, trialEnd, session, unpaid, lines } = signUp;
    const items = lines
      .filter((line) => line.price.interval)
      .map((line) => ({ ...line, id: newId("si", 14) }));
    if (!items[0]) throw new Error("A subscription needs a recurring price.");
    const period = trialEnd ? { start: at, end: trialEnd } : periodFrom(at, at, items[0].price);
    this.record = keep(ledger.subscriptions, {
      id: this.id,
      created: at,
      customer: signUp.customer,
      items,
      period,
      anchor: trialEnd ?? at,
      trialEnd,
      status: trialEnd ? "trialing" : unpaid && !session ? "incomplete" : "active",
      metadata: { ...signUp.metadata },
    });
    const invoice = this.raise("subscription_create", { start: at, end: at }, [
      ...lines.filter((line) => !line.price.interval).map((line) => oneTimeLine(line, at)),
      ...items.map((item) => ({ ...subscriptionLine(item, period), ...(trialEnd && { amount: 0 }) })),
    ]);
    this.events = [ledger.emit("customer.subscription.created", at, this.payload())];
    if (!unpaid) invoice.events.push(...invoice.pay({ at }).events);
    this.events.push(...invoice.events);
    if (!session) return;
    Object.assign(session, {
      subscription: this.id,
      invoice: invoice.id,
      paymentStatus: unpaid ? "unpaid" : "paid",
    });
    this.events.push(ledger.emit("checkout.session.completed", at, sessionPayload(session, ledger)));
  }

  get customerId(): string {
    return this.record.customer.id;
  }
  get status(): records.SubscriptionStatus {
    return this.record.status;
  }
  get periodStart(): Date {
    return toDate(this.record.period.start);
  }
  get periodEnd(): Date {
    return toDate(this.record.period.end);
  }
  get latestInvoice(): Invoice {
    return this.invoices.at(-1) as Invoice;
  }

  /** The sign-up's payment; a trial has none. */
  get payment(): Payment {
    return (this.invoices[0] as Invoice).payment;
  }

  /** The period moves on first, whatever becomes of the invoice. Also ends a trial. */
  renew({ at, outcome = "paid", extraLines = 0 }: RenewInput = {}): Invoice {
    const { record } = this;
    const ending = record.period;
    const before = this.beforeChange();
    if ((record.cancellation?.at ?? Infinity) <= ending.end) {
      throw new Error(`${this.id} is set to cancel: resume it or delete it.`);
    }
    record.period = periodFrom(ending.end, record.anchor, this.item(0).price);
    if (record.status === "trialing") record.status = "active";
    const extras = Array.from({ length: extraLines }, () =>
      oneTimeLine(this.ledger.line({ price: "price_extra", amount: 100 }), ending.end),
    );
    const lines = record.items.map((item) => subscriptionLine(item, record.period));
    const invoice = this.raise("subscription_cycle", ending, [...extras, ...lines]);
    invoice.events.push(this.updated(ending.end, before));
    return attempt(invoice, outcome, at ?? ending.end + 3600);
  }

  /** Changes an item's price or quantity. An invoice raised by it has only prorations, the credit first. */
  change({
    at,
    item: index = 0,
    invoice,
    outcome = "paid",
    ...line
  }: ChangeInput): Step & { invoice?: Invoice } {
    const { record } = this;
    const time = seconds(at);
    const before = this.beforeChange();
    if (time < record.period.start || time > record.period.end) {
      throw new Error(`${toDate(time).toISOString()} is outside the current period of ${this.id}.`);
    }
    const old = this.item(index);
    const price = this.ledger.price({ ...line, price: line.price ?? old.price.id }, old.price.interval);
    const item = { id: old.id, price, quantity: line.quantity ?? old.quantity };
    record.items[index] = item;
    if (record.status === "trialing") return { events: [this.updated(time, before)] };

    this.unbilled.push(unusedTime(old, record.period, time, this.billedOn.get(old.id)));
    const restarts = price.interval !== old.price.interval || price.intervalCount !== old.price.intervalCount;
    if (restarts) {
      record.anchor = time;
      record.period = periodFrom(time, time, price);
      if (record.cancellation?.atPeriodEnd) record.cancellation.at = record.period.end;
    }
    this.unbilled.push(remainingTime(item, record.period, time));
    if (!invoice && !restarts) return { events: [this.updated(time, before)] };

    const raised = this.raise("subscription_update", { start: time, end: time }, []);
    raised.events.push(this.updated(time, before));
    return { events: attempt(raised, outcome, time).events, invoice: raised };
  }

  /** Removes an item, without proration. */
  removeItem({ at, item }: { at: Time; item: number }): Step {
    if (this.record.items.length === 1) throw new Error("A subscription needs at least one item.");
    return this.update(at, { items: this.record.items.filter((kept) => kept !== this.item(item)) });
  }

  setStatus({ at, status }: { at: Time; status: Exclude<records.SubscriptionStatus, "canceled"> }): Step {
    const wasPaused = this.status === "paused";
    const { events } = this.update(at, { status });
    if (wasPaused !== (status === "paused")) {
      const type = `customer.subscription.${wasPaused ? "resumed" : "paused"}`;
      events.push(this.ledger.emit(type, seconds(at), this.payload()));
    }
    return { events };
  }

  /** Schedules the end. `by: "cancel_at"` leaves `cancel_at_period_end` false, as the billing portal does. */
  cancel({ at, by = "cancel_at_period_end" }: { at: Time; by?: "cancel_at_period_end" | "cancel_at" }): Step {
    return this.update(at, {
      cancellation: {
        requestedAt: seconds(at),
        at: this.record.period.end,
        atPeriodEnd: by === "cancel_at_period_end",
        reason: "cancellation_requested",
      },
    });
  }

  /** Withdraws a scheduled cancellation. */
  resume({ at }: { at: Time }): Step {
    return this.update(at, { cancellation: undefined });
  }

  /** Ends it; by default at the scheduled cancellation, or else at the period's end. */
  delete({ at, reason = "cancellation_requested" }: { at?: Time; reason?: string } = {}): Step {
    const { record } = this;
    this.mustBeAlive();
    const time = seconds(at ?? record.cancellation?.at ?? record.period.end);
    if (record.cancellation?.at !== time)
      record.cancellation = { requestedAt: time, at: null, atPeriodEnd: false, reason };
    record.status = "canceled";
    record.endedAt = time;
    return { events: [this.ledger.emit("customer.subscription.deleted", time, this.payload())] };
  }

  private raise(
    reason: records.InvoiceRecord["reason"],
    window: records.Period,
    ownLines: records.LineRecord[],
  ): Invoice {
    const { customer, metadata } = this.record;
    const lines = [...this.unbilled, ...ownLines];
    this.unbilled = [];
    const invoice: Invoice = new Invoice(
      this.ledger,
      {
        created: window.end,
        customer,
        reason,
        window,
        lines,
        free: this.signUp.free,
        subscription: { id: this.id, metadata },
      },
      (outcome, at) => this.afterInvoice(invoice, outcome, at),
    );
    for (const line of lines) {
      if (line.subscriptionItem)
        this.billedOn.set(line.subscriptionItem, { invoice: invoice.id, line: line.id });
    }
    this.invoices.push(invoice);
    this.record.latestInvoice = invoice.id;
    return invoice;
  }

  private afterInvoice(invoice: Invoice, outcome: InvoiceOutcome, at: number): records.StripeEvent[] {
    const { session } = this.signUp;
    if (session?.invoice === invoice.id) {
      // A delayed payment method: the subscription stays active whichever way it goes.
      if (outcome === "paid") session.paymentStatus = "paid";
      if (outcome === "failed") return [];
      const type = `checkout.session.async_payment_${outcome === "paid" ? "succeeded" : "failed"}`;
      return [this.ledger.emit(type, at, sessionPayload(session, this.ledger))];
    }
    if (invoice !== this.latestInvoice) return [];
    const status = STATUS_AFTER[outcome][this.status];
    return status ? this.update(at, { status }).events : [];
  }

  private update(at: Time, changes: Partial<records.SubscriptionRecord>): Step {
    const before = this.beforeChange();
    Object.assign(this.record, changes);
    return { events: [this.updated(seconds(at), before)] };
  }

  private updated(at: number, before: records.Json): records.StripeEvent {
    return this.ledger.emit("customer.subscription.updated", at, this.payload(), before);
  }

  private beforeChange(): records.Json {
    this.mustBeAlive();
    return this.payload();
  }

  private mustBeAlive(): void {
    if (this.status === "canceled") throw new Error(`${this.id} has ended.`);
  }

  private item(index: number): records.ItemRecord {
    const item = this.record.items[index];
    if (!item) throw new Error(`${this.id} has no item ${index}.`);
    return item;
  }

  private payload(): records.StripeObject {
    return subscriptionPayload(this.record, this.ledger);
  }
}
