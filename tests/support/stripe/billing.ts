import { addMonths, DAY } from "../stand-ins/time.js";
import { newId } from "./ids.js";
import type { ItemRecord, LineRecord, Period, PriceRecord } from "./records.js";

/** Counts from the anchor, so a subscription begun on the 31st returns to the 31st after February. */
export function periodFrom(start: number, anchor: number, price: PriceRecord): Period {
  const { interval, intervalCount } = price;
  if (!interval) throw new Error(`${price.id} is a one-time price, so it cannot be subscribed to.`);
  for (let count = intervalCount; ; count += intervalCount) {
    const end =
      interval === "day" || interval === "week"
        ? anchor + count * (interval === "week" ? 7 : 1) * DAY
        : addMonths(anchor, count * (interval === "year" ? 12 : 1));
    if (end > start) return { start, end };
  }
}

export function subscriptionLine({ id, price, quantity }: ItemRecord, period: Period): LineRecord {
  return {
    id: newId("il"),
    kind: "subscription",
    subscriptionItem: id,
    price,
    quantity,
    amount: price.amount * quantity,
    period,
  };
}

/** The charge for what is left of `period` at `at`. */
export function remainingTime(item: ItemRecord, period: Period, at: number): LineRecord {
  const line = subscriptionLine(item, { start: at, end: period.end });
  const share = (period.end - at) / (period.end - period.start);
  return { ...line, kind: "proration", amount: Math.round(line.amount * share) };
}

export function unusedTime(
  item: ItemRecord,
  period: Period,
  at: number,
  credits: LineRecord["credits"],
): LineRecord {
  const line = remainingTime(item, period, at);
  return { ...line, amount: 0 - line.amount, credits };
}
