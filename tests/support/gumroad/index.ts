export { GumroadAccount } from "./account.js";
export { startGumroadApi } from "./api/server.js";
export { gumroadFixture } from "./fixtures.js";
export type { Step } from "./ledger.js";
export type { Membership } from "./membership.js";
export type { Ping, Recurrence } from "./records.js";
export type { Sale } from "./sale.js";
export { gumroadBody, gumroadRequest, signGumroad } from "./webhook.js";
