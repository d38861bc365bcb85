import { isNumber, parseObject } from "../json.js";
import { createQueue } from "../queue.js";
import type { Store } from "../store.js";

export interface Counter {
  /** Adds `amount`, which may be negative, in one atomic step, and gives the new total. `month` is like `2027-01`. */
  add(name: string, month: string, amount: number): Promise<number>;
}

/** Counts in a store of its own. It is atomic within one process; several need a database's counter. */
export function storeCounter(store: Store): Counter {
  const inTurn = createQueue();
  return {
    add: (name, month, amount) =>
      inTurn(async () => {
        const totals = parseObject((await store.read()) ?? "{}");
        if (!totals) throw new Error("The monthly counts are damaged. Restore their store, or delete it.");
        const entry = `${month} ${name}`;
        const before = totals[entry];
        const total = (isNumber(before) ? before : 0) + amount;
        await store.write(JSON.stringify({ ...totals, [entry]: total }));
        return total;
      }),
  };
}
