import { seconds, type Time, toDate } from "../stand-ins/time.js";
import type { Ledger, PurchaseDraft, Step } from "./ledger.js";
import { purchasePing } from "./pings.js";
import type { Ping, PurchaseRecord, ResourceName } from "./records.js";

export interface SaleOptions {
  /** Gumroad keeps the record but sends no `sale` ping. */
  silent?: boolean;
  /** A gift's recipient or a bundle's children, who get this sale's refunds and disputes with no ping. */
  dependants?: Sale[];
  /** The pings that a change to this sale causes on its membership. */
  follow?(change: "refund" | "dispute" | "dispute_won", at: number | undefined): Ping[];
}

/** One purchase record. Refund and dispute pings carry no time, so `at` matters only to a membership. */
export class Sale implements Step {
  readonly record: PurchaseRecord;
  readonly pings: Ping[];

  constructor(
    private readonly ledger: Ledger,
    draft: PurchaseDraft,
    private readonly options: SaleOptions = {},
  ) {
    this.record = ledger.addPurchase(draft);
    this.pings = options.silent ? [] : [this.send("sale")];
  }

  get id(): string {
    return this.record.id;
  }
  get orderNumber(): number {
    return this.record.orderNumber;
  }
  get at(): Date {
    return toDate(this.record.created);
  }
  /** Gumroad's own licence key, if the product has them. */
  get key(): string | undefined {
    return this.record.key;
  }
  get refundable(): number {
    return this.record.price - this.record.refundedCents;
  }

  /** The `sale` ping. */
  get ping(): Ping {
    const ping = this.pings.find(({ sale_id }) => sale_id === this.id);
    if (!ping) throw new Error(`Gumroad sent no ping for ${this.id}.`);
    return ping;
  }

  /** Without an amount, gives back all that is left. Gifts and bundle children send no ping. */
  refund({ at, amount }: { at?: Time; amount?: number } = {}): Step {
    const { record } = this;
    this.mustBeCharged();
    if (record.refunded) throw new Error(`${this.id} is already refunded.`);
    if (amount !== undefined && (amount < 1 || amount > this.refundable)) {
      throw new Error(`Cannot refund ${amount}: ${this.refundable} is left of ${this.id}.`);
    }
    record.refundedCents += amount ?? this.refundable;
    if (this.refundable === 0) this.flag({ refunded: true });
    return this.announce("refund", at, record.gift !== undefined || record.bundle === "child");
  }

  /** A lost dispute has no event of its own: it is one that is never won. */
  dispute({ at }: { at?: Time } = {}): Step {
    this.mustBeCharged();
    if (this.record.disputed) throw new Error(`${this.id} is already disputed.`);
    this.flag({ disputed: true });
    return this.announce("dispute", at, false);
  }

  winDispute({ at }: { at?: Time } = {}): Step {
    if (!this.record.disputed || this.record.disputeWon) throw new Error(`${this.id} has no open dispute.`);
    this.flag({ disputeWon: true });
    return this.announce("dispute_won", at, this.record.refunded);
  }

  /** The seller's "Resend ping": a `sale` with today's flags and no mark of being a repeat. */
  resend(): Step {
    return { pings: [this.send("sale")] };
  }

  /** The seller corrects the address, which sends nothing. */
  editEmail(email: string): void {
    this.record.email = email.toLowerCase();
  }

  private mustBeCharged(): void {
    if (!["successful", "giftee"].includes(this.record.state)) {
      throw new Error(`${this.id} is a ${this.record.state} record: nothing was charged.`);
    }
  }

  private flag(flags: Partial<PurchaseRecord>): void {
    for (const { record } of [this, ...(this.options.dependants ?? [])]) Object.assign(record, flags);
  }

  private announce(
    change: "refund" | "dispute" | "dispute_won",
    at: Time | undefined,
    silent: boolean,
  ): Step {
    if (silent) return { pings: [] };
    return {
      pings: [
        this.send(change),
        ...(this.options.follow?.(change, at === undefined ? at : seconds(at)) ?? []),
      ],
    };
  }

  private send(name: ResourceName): Ping {
    return this.ledger.send(purchasePing(this.record, this.ledger.sellerId, name));
  }
}
