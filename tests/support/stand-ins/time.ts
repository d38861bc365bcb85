/** A date, an ISO string, or seconds since the epoch. */
export type Time = Date | string | number;

export const DAY = 86_400;

export function seconds(time: Time): number {
  const value = typeof time === "number" ? time : new Date(time).getTime() / 1000;
  if (!Number.isFinite(value)) throw new Error(`Not a time: ${String(time)}`);
  return Math.floor(value);
}

export const toDate = (time: number): Date => new Date(time * 1000);

/** Clamps at month end. Kept apart from the product's calendar so that one can check the other. */
export function addMonths(time: number, months: number): number {
  const date = toDate(time);
  const day = date.getUTCDate();
  date.setUTCMonth(date.getUTCMonth() + months + 1, 0);
  date.setUTCDate(Math.min(day, date.getUTCDate()));
  return seconds(date);
}
