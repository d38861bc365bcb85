export { type Counter, storeCounter } from "./counter.js";
export { type GateOptions, type LicenceGate, licenceGate } from "./gate.js";
