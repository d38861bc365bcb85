import { readFileSync } from "node:fs";
import { setTimeout as pause } from "node:timers/promises";
import { sendSales } from "./pipeline.js";
import type { Rig } from "./rig.js";
import { percentile } from "./rounds.js";

const BACKLOG = 100_000;
const PATIENCE_MS = 30 * 60_000;

function megabytes(pid: number, field: "VmRSS" | "VmHWM"): number {
  const [, kibibytes] =
    new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8")) ?? [];
  return (Number(kibibytes) * 1024) / 1e6;
}

/** The all-in-one process takes sales faster than it can fulfil them, until the backlog is full, then works it off. */
export async function measureMemory(rig: Rig) {
  const database = await rig.database("memory");
  const server = await rig.keypost(database, "redis");
  const pending = async (): Promise<number> =>
    (await database.sql`select count(*)::integer from events where status = 'pending'`)[0].count;

  let expected = rig.mail.arrivals.size;
  for (let backlog = 0; backlog < BACKLOG; backlog = await pending())
    expected += await sendSales(server, 5000);
  const [start, backlog] = [performance.now(), await pending()];

  const samples: number[] = [];
  while (rig.mail.arrivals.size < expected) {
    if (performance.now() - start > PATIENCE_MS) throw new Error("The backlog was not worked off.");
    samples.push(megabytes(server.pid, "VmRSS"));
    await pause(500);
  }
  const figures = {
    backlog,
    backlogDrainSeconds: (performance.now() - start) / 1000,
    memoryPeakMb: megabytes(server.pid, "VmHWM"),
    memoryFirstQuarterMb: percentile(samples.slice(0, samples.length / 4), 0.5),
    memoryLastQuarterMb: percentile(samples.slice(-samples.length / 4), 0.5),
  };
  await server.stop();
  return figures;
}
