import type { Saved } from "./saved.js";

export interface Reading {
  /** The device's clock, corrected for how far it was behind the server's. */
  clock: number;
  /** What dates are judged by: never before the high-water mark, and running on if the clock stops or goes back. */
  time: number;
}

export class Timepiece {
  readonly #now: () => Date;
  #last = { time: 0, uptime: 0, lastSignedAt: 0 };

  constructor(now: () => Date) {
    this.#now = now;
  }

  read({ highWater, skew, lastSignedAt }: Saved): Reading {
    // Newly signed proof of the time, accepted by any process, outranks what this one has counted.
    if (lastSignedAt !== this.#last.lastSignedAt) this.reset();

    const clock = this.#now().getTime() + skew;
    const uptime = performance.now();
    const counted = this.#last.time && this.#last.time + (uptime - this.#last.uptime);
    const time = Math.max(clock, highWater, counted);
    this.#last = { time, uptime, lastSignedAt };
    return { clock, time: Math.floor(time) };
  }

  reset(): void {
    this.#last.time = 0;
  }
}
