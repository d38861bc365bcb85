import { createHash } from "node:crypto";

let issued = 0;

/** Unique in the process and the same on every run. As at Stripe, sorting ids says nothing of their age. */
export function newId(prefix: string, length = 24): string {
  const digest = createHash("sha512").update(`stripe ${++issued}`).digest("base64");
  return `${prefix}_${digest.replace(/[^A-Za-z0-9]/g, "").slice(0, length)}`;
}
