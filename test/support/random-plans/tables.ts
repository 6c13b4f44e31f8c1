import * as types from "../../../src/schema/types.js";
import { VARIABLE } from "../function-cases/values.js";
import type { Seeded } from "../seeded.js";
import type { Loose, TypedTable } from "../typed-tables.js";

/** Names that SQL, the engines or the generated queries could take for something else. */
export const NAMES = [
  ...[
    "a.b",
    "it's",
    'say "x"',
    "back`tick",
    "two words",
    " lead",
    "a,b;(c)=",
    "x\\y",
    "*",
    "1",
    "É😀",
    "a\nb",
    VARIABLE,
  ],
  ...[
    "select",
    "order",
    "null",
    "lambda",
    "current_date",
    "q1",
    "q2",
    "value",
    "count",
    "id",
    "name",
    "key",
    "col",
    "pos",
  ],
  ...["file_index", "file_row_number", "filename", "rowid", "_metadata", "c0", "tidy", "entry", "e", "p", "Mixed"],
];

// Few values, so that rows tie and keys match. The fractions add up exactly in any order.
const VALUES: Record<types.ScalarKind, Loose[]> = {
  string: ["", "a", "a", "b", "B", "a b", "b a a", "é", "😀", "\uffff", "\ufeffa", "it's", "\\", "1", "\0"],
  boolean: [true, false],
  int: [0, 1, 1, 2, 3, -1, 7],
  long: [0n, 1n, 2n, 2n, -5n, 2n ** 33n],
  float: [0, -0, 1, 0.5, -2.25, NaN],
  double: [0, -0, 1, 2, 0.5, -2.25, 1024, NaN, Infinity],
  date: ["2024-02-29", "1969-12-31", "1500-01-01"],
  timestamp: ["2024-03-10T07:00:00.000001Z", "1969-12-31T23:59:59.999999Z", "1500-01-01T00:00:00.000000Z"],
};

const { STRING, INT, DOUBLE, listOf, structOf } = types;
const RECORD = structOf([
  { name: "a.b", type: STRING },
  { name: "value", type: DOUBLE },
]);
const ALWAYS = [STRING, INT, DOUBLE, listOf(STRING)];
const SOMETIMES = [
  ...Object.keys(VALUES).map((kind) => ({ kind }) as types.DataType),
  ...[listOf(INT), listOf(DOUBLE), RECORD, listOf(RECORD), listOf(listOf(INT))],
];

function randomValue(random: Seeded, type: types.DataType): Loose {
  if (random.oneIn(6)) return null;
  if (type.kind === "list") return random.several(0, 3, () => randomValue(random, type.item));
  if (type.kind !== "struct") return random.pick(VALUES[type.kind]);
  return Object.fromEntries(type.fields.map((field) => [field.name, randomValue(random, field.type)]));
}

export function randomTable(random: Seeded): TypedTable {
  const names = random.shuffled(NAMES);
  const columns = random
    .shuffled([...ALWAYS, ...random.several(2, 4, () => random.pick(SOMETIMES))])
    .map((type, at) => ({ name: names[at], type }));
  const size = random.oneIn(12) ? random.below(2) : 10 + random.below(20);
  return { columns, rows: Array.from({ length: size }, () => columns.map(({ type }) => randomValue(random, type))) };
}
