import { seeded } from "../../../src/engines/duckdb/kernels/learn/random.js";
import { type Cell, isIdentifier, profileColumn } from "../../../src/report/statistics.js";

export const randomFrom = (seed: number) => seeded(seed, 0);
export const times = <T>(count: number, make: (row: number) => T) =>
  Array.from({ length: count }, (_, row) => make(row));
export const normal = (random: () => number) =>
  Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());

export function column(cells: Cell[], { name = "x", type = "double", blocks = undefined as Cell[] | undefined } = {}) {
  const isText = cells.some((cell) => typeof cell === "string");
  const profile = profileColumn({
    name,
    type: isText ? "string" : type,
    kind: isText ? "text" : "number",
    cells,
    blocks,
  });
  return { ...profile, identifier: isIdentifier(profile, cells.length) };
}
