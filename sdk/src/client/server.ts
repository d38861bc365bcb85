import { SECOND } from "../durations.js";
import { isText, type JsonObject, parseObject } from "../json.js";
import { asRefusal, type Outage, type Refusal } from "../reasons.js";
import { type FileClaims, type LeaseClaims, readFileClaims, readLeaseClaims } from "../signed/claims.js";
import type { Settings } from "./options.js";

export interface Grant {
  kind: "granted";
  lease: { text: string; claims: LeaseClaims };
  file: { text: string; claims: FileClaims } | null;
  warning?: "device_changed";
}

export interface NoAnswer {
  kind: "outage";
  reason: Outage;
  /** Milliseconds. */
  retryAfter?: number;
}

export type Answer = Grant | { kind: "refused"; reason: Refusal } | NoAnswer;

/** A yes needs a lease signed for this device, and a no needs a 200 with a reason. All else is an outage. */
export async function askForLease(settings: Settings, key: string, deviceId: string): Promise<Answer> {
  const releasedAt = settings.releasedAt === undefined ? undefined : new Date(settings.releasedAt);
  const reply = await post(settings, "activate", { ...settings.device, key, deviceId, releasedAt });
  if (reply.kind === "outage") return reply;

  const { valid, reason, lease, file, warning } = reply.body;
  if (valid === false && isText(reason)) return { kind: "refused", reason: asRefusal(reason) };
  if (valid !== true || !isText(lease)) return { kind: "outage", reason: "bad_answer" };

  const claims = await readLeaseClaims(lease, settings, deviceId);
  if (isText(claims)) return { kind: "outage", reason: "untrusted_lease" };
  return {
    kind: "granted",
    lease: { text: lease, claims },
    file: isText(file) ? await fileOf(claims.sub, file, settings) : null,
    ...(warning === "device_changed" && { warning }),
  };
}

/** Gives the outage, unless the server now holds no place for this device. */
export async function giveUpPlace(settings: Settings, key: string, deviceId: string): Promise<Outage | null> {
  const reply = await post(settings, "deactivate", { key, deviceId });
  if (reply.kind === "outage") return reply.reason;
  return typeof reply.body.deactivated === "boolean" ? null : "bad_answer";
}

async function fileOf(licenceId: string, text: string, settings: Settings): Promise<Grant["file"]> {
  const claims = await readFileClaims(text, settings);
  return !isText(claims) && claims.sub === licenceId ? { text, claims } : null;
}

async function post(
  { server, product, clientKey, timeoutMs, fetch = globalThis.fetch }: Settings,
  route: "activate" | "deactivate",
  fields: object,
): Promise<{ kind: "json"; body: JsonObject } | NoAnswer> {
  const signal = AbortSignal.timeout(timeoutMs);
  try {
    const response = await fetch(`${server}/v1/licences/${route}`, {
      method: "POST",
      headers: { "content-type": "application/json", ...(clientKey && { "x-client-key": clientKey }) },
      body: JSON.stringify({ ...fields, product }),
      // Following a redirect could hand the key to a hotel's sign-in page.
      redirect: "manual",
      signal,
    });
    const body = parseObject(await response.text());
    if (response.status === 200 && body) return { kind: "json", body };
    return { kind: "outage", reason: outageOf(response.status), retryAfter: retryAfterOf(response) };
  } catch {
    return { kind: "outage", reason: signal.aborted ? "timeout" : "unreachable" };
  }
}

function outageOf(status: number): Outage {
  if (status === 401) return "client_key_rejected";
  if (status === 429) return "rate_limited";
  // 511 is how a well-behaved captive portal answers.
  return status >= 500 && status !== 511 ? "server_error" : "bad_answer";
}

function retryAfterOf(response: Response): number | undefined {
  const seconds = Number(response.headers.get("retry-after"));
  return seconds > 0 ? seconds * SECOND : undefined;
}
