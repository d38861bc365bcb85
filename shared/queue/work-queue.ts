import { batched } from "../batch.js";
import { withDeadline } from "../deadline.js";
import type { Log } from "../log.js";
import { type JobData, type Producer, postgresBackend, redisBackend } from "./backend.js";
import type { Duty, Job } from "./jobs.js";
import { supervise } from "./supervise.js";

const DEADLINE_MS = 2000;
const DRAIN_MS = 20_000;
const QUIET_AFTER_ERROR_MS = 10_000;

export interface WorkQueue {
  /** Never rejects: whatever does not reach the queue is still in Postgres for the sweep. */
  enqueue(jobs: Job[]): Promise<void>;
  /** Rejects when the queue cannot be reached. */
  waitingCount(duty: Duty): Promise<number>;
  /** Starts a worker. The function returned stops it, once its running jobs are done. */
  consume(duty: Duty, concurrency: number, run: (id: string) => Promise<void>): () => Promise<void>;
  close(): Promise<void>;
}

export async function openWorkQueue(
  urls: { redis: string | undefined; postgres: string },
  log: Log,
): Promise<WorkQueue> {
  let quietUntil = 0;
  function onError(err: unknown): void {
    if (performance.now() < quietUntil) return;
    quietUntil = performance.now() + QUIET_AFTER_ERROR_MS;
    log.warn({ err }, "the queue is unreachable; work waits in Postgres");
  }

  const backend = urls.redis
    ? redisBackend(urls.redis, onError)
    : await postgresBackend(urls.postgres, onError);
  const outlets = new Map<Duty, Outlet>();
  const outletFor = (duty: Duty): Outlet => {
    const outlet = outlets.get(duty) ?? createOutlet(() => backend.producer(duty), onError);
    outlets.set(duty, outlet);
    return outlet;
  };

  return {
    async enqueue(jobs) {
      await Promise.all(jobs.map((job) => outletFor(job.duty).add(job)));
    },

    waitingCount: (duty) => outletFor(duty).use((producer) => producer.getWaitingCount()),

    consume(duty, concurrency, run) {
      const running = new Set<Promise<void>>();
      const process = ({ data: { id } }: { data: JobData }): Promise<void> => {
        const work = run(id).catch((err: unknown) => log.warn({ err, duty, id }, "job left for the sweep"));
        running.add(work);
        return work.finally(() => running.delete(work));
      };
      const close = supervise(() => backend.consumer(duty, process, concurrency), onError);
      return () => drain(close(), running).catch(onError);
    },

    async close() {
      await Promise.all([...outlets.values()].map((outlet) => outlet.close()));
      backend.close();
    },
  };
}

/** Our own work gets time to finish. BullMQ gets little, since it waits for ever on a dead backend. */
async function drain(closed: Promise<void>, running: Set<Promise<void>>): Promise<void> {
  closed.catch(() => {});
  await withDeadline(Promise.allSettled(running), DRAIN_MS, "Finishing jobs");
  await withDeadline(closed, DEADLINE_MS, "Closing a worker");
}

interface Outlet {
  add(job: Job): Promise<void>;
  use<T>(call: (producer: Producer) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

/** A producer whose first connection failed stays broken, so any failure replaces it. */
function createOutlet(connect: () => Producer, onError: (error: unknown) => void): Outlet {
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
  return { add, use, close };
}

/** Finished jobs are removed, because a kept one would swallow the sweep's job of the same id. */
function toBullJob({ duty, id, attempts, delayMs }: Job): Parameters<Producer["addBulk"]>[0][number] {
  return {
    name: duty,
    data: { id },
    opts: { jobId: `${duty}-${id}-${attempts}`, delay: delayMs, removeOnComplete: true, removeOnFail: true },
  };
}
