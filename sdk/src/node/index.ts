export { configPath } from "./config-path.js";
export { fileStore } from "./file-store.js";
export { machineId } from "./machine-id.js";
