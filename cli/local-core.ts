import { systemClock } from "../shared/clock.js";
import type { Settings } from "../shared/config/settings.js";
import type { Core } from "../shared/core.js";
import { createLog } from "../shared/log.js";

/** Opens the database for a command that runs beside the server, or without one. */
export async function withCore<T>(settings: Settings, work: (core: Core) => Promise<T>): Promise<T> {
  const { openCore } = await import("../shared/core.js");
  const core = await openCore(settings, systemClock, createLog("warn", process.stderr));
  try {
    return await work(core);
  } finally {
    await core.close();
  }
}
