import { setTimeout } from "node:timers/promises";

/** Rejects as soon as the signal is aborted. */
export function pause(ms: number, signal: AbortSignal): Promise<void> {
  return setTimeout(ms, undefined, { signal });
}

export async function until(holds: () => unknown, signal: AbortSignal, everyMs = 20): Promise<void> {
  while (!(await holds())) await pause(everyMs, signal);
}
