import { list, range, struct } from "featuremill";
import { call } from "../../../src/job/expr/index.js";
import { INT, LONG, listOf, typeName } from "../../../src/schema/types.js";
import type { Loose } from "../typed-tables.js";
import {
  type Cases,
  compare,
  type Domain,
  examples,
  modelled,
  present,
  roughly,
  sortedSet,
  withNulls,
} from "./case.js";
import { sliced } from "./text.js";
import * as v from "./values.js";

const SOME = [v.DOUBLES, v.SHORT_TEXTS, v.TIMESTAMPS, v.RECORDS, v.listsOf(v.BOOLEANS)];
const [INT_LISTS, TEXT_LISTS] = [v.listsOf(v.INTS), v.listsOf(v.SHORT_TEXTS)];
const listName = ({ type }: Domain) => typeName(listOf(type));

/** A function from a list to a list of the same type. */
const reshaping = (items: Domain[], change: (x: Loose) => Loose, model: (x: Loose[]) => Loose) =>
  items.map((each) => modelled(listName(each), [v.listsOf(each)], change, model));

const upTo = (n: Loose) => Array.from({ length: Math.max(Number(n), 0) }, (_, position) => position);
const SIZES = v.domain(INT, [0, 1, 4, -1]);

function dense(values: Domain, gaps: boolean) {
  const zero = values.type.kind === "long" ? 0n : 0;
  const [, a, b, c] = values.values;
  return modelled(
    listName(values),
    [
      { type: INT, values: [4, 6] },
      { type: listOf(INT), values: [[], [0], [3], [0, 1, 3]] },
      v.domain(listOf(values.type), [
        [c, b, a],
        [b, null, c],
      ]),
    ],
    (size, indices, given) => call("dense", [size, indices, given], { gaps }),
    (size, indices, given) =>
      upTo(size).map((at) => {
        const entry = indices.indexOf(at);
        return entry >= 0 ? given[entry] : gaps ? null : zero;
      }),
  );
}

export const lists: Cases = {
  list: [
    ...SOME.map((each) => withNulls(listName(each), [each, each], list, (a, b) => [a, b])),
    withNulls(
      "list<double>",
      [v.INTS],
      (x) => list(x, null, 0.5),
      (x) => [x, null, 0.5],
    ),
  ],
  emptyList: SOME.map((each) =>
    withNulls(
      listName(each),
      [v.listsOf(each)],
      (x) => x.orElse([]),
      (x) => x ?? [],
    ),
  ),
  range: [SIZES, v.domain(LONG, [3n, 10_000_001n, v.MAX_LONG, v.MIN_LONG])].map((each) =>
    modelled("list<int>", [each], range, (n) => (n > 1e7 ? null : upTo(n))),
  ),
  size: SOME.map((each) =>
    modelled(
      "int",
      [v.listsOf(each)],
      (x) => x.size(),
      (x) => x.length,
    ),
  ),
  at: SOME.flatMap((each) =>
    v.POSITIONS.map((positions) =>
      modelled(
        typeName(each.type),
        [v.listsOf(each), positions],
        (x, at) => x.at(at),
        (x, at) => x[at] ?? null,
      ),
    ),
  ),
  includes: [...v.SCALARS.map((each) => [each, each]), [v.INTS, v.DOUBLES]].map(([items, wanted]) =>
    modelled(
      "boolean",
      [v.listsOf(items), wanted],
      (x, item) => x.includes(item),
      (x, item) => x.includes(item),
    ),
  ),
  map: [
    ...reshaping(
      SOME,
      (x) => x.map((item: Loose) => item),
      (x) => x,
    ),
    modelled(
      "list<string>",
      [INT_LISTS],
      (x) => x.map(() => "a"),
      (x) => x.map(() => "a"),
    ),
    modelled(
      "list<list<long>>",
      [INT_LISTS, { type: INT, values: [0, -7] }],
      (x, n) => x.map((a: Loose) => x.dropNulls().map((b: Loose) => a.orElse(n).sub(b).abs())),
      (x, n) => x.map((a: Loose) => present(x).map((b) => BigInt(Math.abs((a ?? n) - b)))),
    ),
    modelled(
      "list<string>",
      [TEXT_LISTS],
      (x) => x.ngrams(2),
      (x) => upTo(x.length - 1).map((at) => present(x.slice(at, at + 2)).join(" ")),
    ),
  ],
  filter: [
    ...reshaping(SOME, (x) => x.dropNulls(), present),
    ...reshaping(
      [v.INTS],
      (x) => x.filter((n: Loose) => n.gt(0)),
      (x) => x.filter((n) => n > 0),
    ),
    ...reshaping(
      [v.SHORT_TEXTS],
      (x) => x.without(v.MARKS),
      (x) => present(x).filter((item) => !v.MARKS.includes(item)),
    ),
  ],
  sort: reshaping(
    v.SCALARS,
    (x) => x.sort(),
    (x) => [...present(x).sort(compare), ...x.filter((item) => item === null)],
  ),
  toSet: reshaping(v.SCALARS, (x) => x.toSet(), sortedSet),
  reverse: reshaping(
    SOME,
    (x) => x.reverse(),
    (x) => x.toReversed(),
  ),
  slice: [
    ...v.POSITIONS.map((each) =>
      modelled("list<int>", [INT_LISTS, each, each], (x, start, length) => x.slice(start, length), sliced),
    ),
    ...reshaping(
      SOME,
      (x) => x.slice(1),
      (x) => x.slice(1),
    ),
  ],
  concatLists: [
    ...SOME.map((each) =>
      modelled(
        listName(each),
        [v.listsOf(each), v.listsOf(each)],
        (a, b) => a.concat(b, [], a),
        (a, b) => [...a, ...b, ...a],
      ),
    ),
    ...reshaping(
      [v.INTS],
      (x) => x.concat(),
      (x) => x,
    ),
  ],
  flatten: [v.INTS, v.RECORDS, v.listsOf(v.BOOLEANS)].map((each) =>
    modelled(
      listName(each),
      [v.listsOf(v.listsOf(each))],
      (x) => x.flatten(),
      (x) => present(x).flat(),
    ),
  ),
  joinList: ["", ", ", "\\'", "\0"].map((separator) =>
    modelled(
      "string",
      [TEXT_LISTS],
      (x) => x.join(separator),
      (x) => present(x).join(separator),
    ),
  ),
  total: [v.INTS, v.FLOATS, v.domain(LONG, [v.MAX_LONG, 5n]), v.DOUBLES].map((each) =>
    roughly(
      modelled(
        "double",
        [v.listsOf(each)],
        (x) => x.total(),
        (x) => x.reduce((sum: number, n: Loose) => sum + Number(n), 0),
      ),
    ),
  ),
  struct: [
    withNulls(
      'struct<a.b: long, it\'s "`x`": list<string>, select: struct<é\\: long>>',
      [v.LONGS, TEXT_LISTS],
      (a, b) => struct({ "a.b": a, 'it\'s "`x`"': b, select: struct({ "é\\": a }) }),
      (a, b) => ({ "a.b": a, 'it\'s "`x`"': b, select: { "é\\": a } }),
    ),
  ],
  field: [
    modelled(
      "int",
      [v.RECORDS],
      (x) => x["a.b"],
      (x) => x["a.b"],
    ),
    modelled(
      "list<string>",
      [v.RECORDS],
      (x) => x.field("it's `x`"),
      (x) => x["it's `x`"],
    ),
  ],
  runLengths: [
    examples("list<int>", listOf(INT), (x) => call("runLengths", [x]), [
      [[], []],
      [[5], [1]],
      [
        [-1, -1, 0, 7, 7, 7],
        [2, 1, 3],
      ],
    ]),
  ],
  dense: [...v.NUMBERS.map((each) => dense(each, false)), dense(v.DOUBLES, true)],
  countIds: [v.INTS, v.LONGS].map((each) =>
    modelled(
      "list<int>",
      [v.listsOf(each), { type: INT, values: [0, 1, 4] }],
      (ids, size) => call("countIds", [ids, size]),
      (ids, size) => upTo(size).map((id) => present(ids).filter((item) => Number(item) === id).length),
    ),
  ),
};
