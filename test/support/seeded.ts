import { seeded as randomFor } from "../../src/engines/duckdb/kernels/learn/random.js";

export type Seeded = ReturnType<typeof seeded>;

/** Choices that are the same for the same seed, for generators whose later choices depend on the earlier. */
export function seeded(seed: number) {
  const random = randomFor(seed);
  const below = (limit: number) => Math.floor(random() * limit);
  const pick = <T>(items: readonly T[]): T => items[below(items.length)];
  const shuffled = <T>(items: readonly T[]): T[] =>
    items
      .map((item) => ({ item, place: random() }))
      .sort((a, b) => a.place - b.place)
      .map(({ item }) => item);
  /** From `least` to `most` results of `make`. */
  const several = <T>(least: number, most: number, make: (at: number) => T): T[] =>
    Array.from({ length: least + below(most - least + 1) }, (_, at) => make(at));
  return { below, pick, shuffled, several, oneIn: (times: number) => below(times) === 0 };
}

/** The seeds of a test. FEATUREMILL_TEST_SEEDS=100-199 tries others. */
export function seeds(count: number) {
  const [first, last] = (process.env.FEATUREMILL_TEST_SEEDS ?? `1-${count}`).split("-").map(Number);
  return Array.from({ length: (last ?? first) - first + 1 }, (_, offset) => first + offset);
}
