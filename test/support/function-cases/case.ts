import type { DataType } from "../../../src/schema/types.js";
import type { Loose } from "../typed-tables.js";

/** The values that an argument is tried with. */
export interface Domain {
  type: DataType;
  values: Loose[];
}

export interface Case {
  types: DataType[];
  /** Each row holds the arguments of one call. */
  rows: Loose[][];
  call: (...args: Loose[]) => Loose;
  /** The result's type, as `typeName` spells it. */
  type: string;
  /** For an aggregate, each argument is the list of a group's values. */
  expected: (...args: Loose[]) => Loose;
  tolerance?: number;
}

export type Cases = Record<string, Case[]>;

/** Every combination of the domains' values. The model sees the nulls too. */
export function withNulls(type: string, domains: Domain[], call: Case["call"], expected: Case["expected"]): Case {
  const rows = domains.reduce<Loose[][]>(
    (heads, { values }) => heads.flatMap((head) => values.map((value) => [...head, value])),
    [[]],
  );
  return { types: domains.map((domain) => domain.type), rows, call, type, expected };
}

/** As `withNulls`, for a function that gives null where an argument is null. */
export function modelled(type: string, domains: Domain[], call: Case["call"], model: Case["expected"]): Case {
  return withNulls(type, domains, call, (...args) => (args.includes(null) ? null : model(...args)));
}

/** Pairs of an argument and its result. Null is tried too. */
export function examples(type: string, from: DataType, call: Case["call"], pairs: [Loose, Loose][]): Case {
  const results = new Map(pairs);
  return modelled(type, [{ type: from, values: [null, ...results.keys()] }], call, (value) => results.get(value));
}

/** For results whose last digits depend on the maths library, or on the order of a sum. */
export const roughly = (exact: Case): Case => ({ ...exact, tolerance: 1e-12 });

/** The order of values: text by code point, and NaN above every number. */
export function compare(a: Loose, b: Loose): number {
  if (typeof a === "string") return Buffer.compare(Buffer.from(a), Buffer.from(b));
  if (Number.isNaN(a) || Number.isNaN(b)) return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  return a < b ? -1 : Number(a > b);
}

export const present = (values: Loose[]) => values.filter((value) => value !== null);
export const sortedSet = (values: Loose[]) => [...new Set(present(values))].sort(compare);
export const longOrNull = (value: bigint) => (BigInt.asIntN(64, value) === value ? value : null);
