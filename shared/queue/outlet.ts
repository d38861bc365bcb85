import { batched } from "../batch.js";
import { withDeadline } from "../deadline.js";
import type { Producer } from "./backend.js";
import type { Job } from "./jobs.js";

/** How long any call may wait for the queue. */
export const DEADLINE_MS = 2000;

/** The way into one duty's queue. */
export interface Outlet {
  /** Never rejects. */
  add(job: Job): Promise<void>;
  waitingCount(): Promise<number>;
  close(): Promise<void>;
}

/** A producer whose first connection failed stays broken, so any failure replaces it. */
export function createOutlet(connect: () => Producer, onError: (error: unknown) => void): Outlet {
  let producer: Producer | undefined;

  async function close(): Promise<void> {
    const closing = producer?.close();
    producer = undefined;
    if (closing) await withDeadline(closing, DEADLINE_MS, "Closing the queue").catch(onError);
  }

  async function use<T>(call: (producer: Producer) => Promise<T>): Promise<T> {
    producer ??= connect();
    const used = producer;
    try {
      return await withDeadline(call(used), DEADLINE_MS, "The queue");
    } catch (error) {
      if (producer === used) void close();
      throw error;
    }
  }

  const add = batched<Job, void>(
    async (jobs) => {
      await use((queue) => queue.addBulk(jobs.map(toBullJob))).catch(onError);
      return [];
    },
    { lanes: 1, size: 1000 },
  );
  return { add, waitingCount: () => use((queue) => queue.getWaitingCount()), close };
}

/** Finished jobs are removed, because a kept one would swallow the sweep's job of the same id. */
function toBullJob({ duty, id, attempts, delayMs }: Job): Parameters<Producer["addBulk"]>[0][number] {
  return {
    name: duty,
    data: { id },
    opts: { jobId: `${duty}-${id}-${attempts}`, delay: delayMs, removeOnComplete: true, removeOnFail: true },
  };
}
