import { showStatus } from "../output.js";

const TERMINAL_EVERY_MS = 200;
const LOG_EVERY_MS = 10_000;

/** Writes to standard error: one line that is redrawn on a terminal, or a line now and then in a log. */
export class Progress {
  private shownAt = performance.now();

  constructor(private readonly total: number) {}

  show(done: number): void {
    const { isTTY } = process.stderr;
    if (performance.now() - this.shownAt < (isTTY ? TERMINAL_EVERY_MS : LOG_EVERY_MS)) return;
    this.shownAt = performance.now();
    const text = `${done} of ${this.total} rows (${Math.floor((100 * done) / this.total)}%)`;
    if (isTTY) showStatus(text);
    else console.error(text);
  }
}
