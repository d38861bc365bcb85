export { GumroadAccount, type MembershipInput, type SaleInput } from "./account.js";
export { type GumroadApi, type GumroadApiOptions, startGumroadApi } from "./api/server.js";
export { gumroadFixture } from "./fixtures.js";
export { gumroadProductId, type Step } from "./ledger.js";
export type { Membership } from "./membership.js";
export { type Ping, RESOURCE_NAMES, type Recurrence, type ResourceName } from "./records.js";
export type { Sale } from "./sale.js";
export { gumroadBody, gumroadRequest, signGumroad } from "./webhook.js";
