import { setTimeout as pause } from "node:timers/promises";

export interface Effort {
  rounds: number;
  seconds: number;
  checkSeconds: number;
  /** In one round of fulfilment. */
  sales: number;
  isQuick: boolean;
}

/** V8 goes on optimising a server for its first several thousand requests. */
export const WARM_UP_TURNS = 3;

export function percentile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1] ?? Number.NaN;
}

/** `work` gives how many things it did. */
export async function perSecond(work: () => Promise<number>): Promise<number> {
  const start = performance.now();
  return (await work()) / ((performance.now() - start) / 1000);
}

/** The median of each side. They take turns, and their first turns are a warm-up that does not count. */
export async function medians<Side extends string>(
  rounds: number,
  sides: Record<Side, () => Promise<number>>,
): Promise<Record<Side, number>> {
  const results = Object.entries<() => Promise<number>>(sides).map(([name, run]) => ({
    name,
    run,
    values: [] as number[],
  }));
  for (let round = 0; round < WARM_UP_TURNS + rounds; round++) {
    for (const { run, values } of round % 2 ? results : results.toReversed()) values.push(await run());
  }
  for (const { name, values } of results)
    console.error(`  ${name}: ${values.slice(WARM_UP_TURNS).map(rounded).join(", ")}`);
  return Object.fromEntries(
    results.map(({ name, values }) => [name, percentile(values.slice(WARM_UP_TURNS), 0.5)]),
  ) as Record<Side, number>;
}

export function rounded(value: number): number {
  return value >= 100 ? Math.round(value) : Number(value.toPrecision(3));
}

export async function until(
  what: string,
  isMet: () => boolean | Promise<boolean>,
  seconds = 120,
): Promise<void> {
  const deadline = performance.now() + seconds * 1000;
  while (!(await isMet())) {
    if (performance.now() > deadline) throw new Error(`Gave up waiting until ${what}.`);
    await pause(20);
  }
}
