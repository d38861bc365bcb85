import { createHmac } from "node:crypto";
import { seconds, type Time } from "../stand-ins/time.js";
import type { Ping, Value } from "./records.js";

export interface Delivery {
  encoding?: "form" | "json";
  /** 1 to 3 on a retry, which changes the body. */
  retryCount?: number;
}

const percentEncode = (text: string) =>
  encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);

/** A bracket in a field's own name is escaped twice. */
const fieldName = (name: string) => name.replace(/[[\]]/g, percentEncode);

function pairs(name: string, value: Value | undefined): string[] {
  if (value === undefined) return [];
  if (Array.isArray(value))
    return (value.length > 0 ? value : [null]).flatMap((entry) => pairs(`${name}[]`, entry));
  if (value !== null && typeof value === "object") {
    return Object.entries(value).flatMap(([inner, entry]) => pairs(`${name}[${fieldName(inner)}]`, entry));
  }
  return [`${percentEncode(name)}=${percentEncode(String(value ?? ""))}`];
}

export function gumroadBody(ping: Ping, { encoding = "form", retryCount }: Delivery = {}): string {
  const fields = retryCount ? { ...ping, retry_count: retryCount } : ping;
  if (encoding === "json") return JSON.stringify(fields);
  return Object.entries(fields)
    .flatMap(([name, value]) => pairs(fieldName(name), value))
    .join("&");
}

/** The value of `X-Gumroad-Signature`. */
export function signGumroad(body: string | Buffer, secret: string, at: Time = new Date()): string {
  const time = seconds(at);
  return `t=${time},v1=${createHmac("sha256", secret).update(`${time}.`).update(body).digest("hex")}`;
}

/** Ready for `fetch(url, gumroadRequest(ping))`. Signed only when given a signing secret. */
export function gumroadRequest(ping: Ping, options: Delivery & { signingSecret?: string; at?: Time } = {}) {
  const body = gumroadBody(ping, options);
  const headers: Record<string, string> = {
    "content-type": options.encoding === "json" ? "application/json" : "application/x-www-form-urlencoded",
  };
  if (options.signingSecret)
    headers["x-gumroad-signature"] = signGumroad(body, options.signingSecret, options.at);
  return { method: "POST", headers, body };
}
