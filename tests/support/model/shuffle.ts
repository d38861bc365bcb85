import { createHash } from "node:crypto";

/** Every item, about a quarter of them twice, in an order that depends only on the seed. */
export function shuffleAndRepeat<Item>(items: readonly Item[], seed: number): Item[] {
  return items
    .flatMap((item, index) => {
      const dice = createHash("sha256").update(`${seed} ${index}`).digest();
      const places = dice[0] % 4 === 0 ? [4, 8] : [4];
      return places.map((offset) => ({ item, place: dice.readUInt32BE(offset) }));
    })
    .sort((a, b) => a.place - b.place)
    .map(({ item }) => item);
}
