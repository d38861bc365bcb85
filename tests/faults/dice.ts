import { createHash } from "node:crypto";

export type Dice = ReturnType<typeof diceFor>;

/** Each purpose has a sequence of its own, so that the timing of one never changes another's choices. */
export function diceFor(seed: number, purpose: string) {
  let throws = 0;

  function between(least: number, most: number): number {
    const digest = createHash("sha256").update(`${seed} ${purpose} ${throws++}`).digest();
    return least + (digest.readUInt32BE() / 2 ** 32) * (most - least);
  }

  return {
    between,
    pick: <Item>(items: readonly Item[]): Item => items[Math.floor(between(0, items.length))],
    shuffle: <Item>(items: readonly Item[]): Item[] =>
      items
        .map((item) => ({ item, place: between(0, 1) }))
        .sort((a, b) => a.place - b.place)
        .map(({ item }) => item),
  };
}
