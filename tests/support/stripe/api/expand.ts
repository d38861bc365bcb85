import type { Ledger } from "../ledger.js";
import type { Json } from "../records.js";
import { invalid } from "./request.js";
import { charges } from "./resources.js";

/** Applies one `expand[]` path in place. Only the charges of a list are served. */
export function expand(reply: Json, path: string, ledgers: Ledger[]): void {
  if (path !== "data.charge") throw invalid("expand", `This property cannot be expanded (${path}).`);
  for (const entry of reply.data as Json[]) entry.charge = charges.retrieve(ledgers, String(entry.charge));
}
