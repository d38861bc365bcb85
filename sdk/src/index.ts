export { maskKey } from "./key.js";
export type { Licence } from "./licence.js";
export type { Reason } from "./reasons.js";
export type { Limits } from "./signed/claims.js";
export type { PublicKey, PublicKeys } from "./signed/public-keys.js";
export { browserStore, memoryStore, type Store } from "./store.js";
export { type Verdict, type VerifyOptions, verifyLicenceFile } from "./verify-file.js";
