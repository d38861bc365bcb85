import { setTimeout as pause } from "node:timers/promises";
import { sendSales } from "./pipeline.js";
import type { Rig } from "./rig.js";
import { percentile, until } from "./rounds.js";
import { sales } from "./webhooks.js";

const SALES_PER_SECOND = 20;
const SALES = 600;
const WARM_UP_SALES = 1000;

/** From the moment a webhook is sent until its mail has reached the mail provider. Sales come on time, answered or not. */
export async function measureLatency(rig: Rig, queue: "redis" | "postgres") {
  const { arrivals } = rig.mail;
  const server = await rig.keypost(await rig.database(`latency_${queue}`), queue);
  const before = arrivals.size;
  await sendSales(server, WARM_UP_SALES);
  await until("the warm-up is mailed", () => arrivals.size >= before + WARM_UP_SALES);

  const start = performance.now() + 1000;
  const sent = await Promise.all(
    Array.from({ length: SALES }, async (_, index) => {
      await pause(start + (index * 1000) / SALES_PER_SECOND - performance.now());
      const { body, headers, buyer } = sales.next();
      const at = performance.now();
      await (
        await fetch(`http://127.0.0.1:${server.port}/webhooks/stripe`, { method: "POST", body, headers })
      ).text();
      return { buyer, at };
    }),
  );
  await until("every sale is mailed", () => sent.every(({ buyer }) => arrivals.has(buyer)));
  await server.stop();

  const waits = sent.map(({ buyer, at }) => (arrivals.get(buyer) as number) - at);
  return { [`${queue}P50Ms`]: percentile(waits, 0.5), [`${queue}P99Ms`]: percentile(waits, 0.99) };
}
