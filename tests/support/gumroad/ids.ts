import { createHash } from "node:crypto";

/** Every id is unique in the process and the same on every run. */
let issued = 0;

const digest = (seed: string) => createHash("md5").update(`gumroad ${seed}`).digest();

/** 24 characters ending in `==`, which may begin with `-` or `_`. */
export const idFor = (seed: string): string => `${digest(seed).toString("base64url")}==`;

export const newId = (): string => idFor(`record ${++issued}`);

export const newKey = (): string =>
  digest(`key ${++issued}`)
    .toString("hex")
    .toUpperCase()
    .replace(/(.{8})(?=.)/g, "$1-");

/** An odd multiplier permutes the numbers below 2^30, so these neither repeat nor run in order. */
export const newOrderNumber = (): number => Math.imul(++issued, 0x2545f491) & (2 ** 30 - 1);
