import type { LicenceDetail } from "../shared/licences/detail.js";
import { table } from "./output.js";

export function licenceText(licence: LicenceDetail): string {
  const { name, email, expiresAt, autoRenews } = licence;
  return table([
    ["Licence", licence.id],
    ["Key", licence.key ?? `…${licence.keyHint}`],
    ["Owner", name ? `${name} <${email}>` : email],
    ["Plan", `${licence.product}/${licence.plan}`],
    ["Status", licence.test ? `${licence.status} (test)` : licence.status],
    ["Seats", licence.seats],
    ["Scopes", licence.scopes.join(", ") || null],
    [autoRenews ? "Renews" : "Expires", expiresAt ?? "never"],
  ]);
}
