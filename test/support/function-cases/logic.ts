import { greatest, least, when } from "featuremill";
import { typeName } from "../../../src/schema/types.js";
import type { Loose } from "../typed-tables.js";
import { type Cases, compare, type Domain, modelled, present, withNulls } from "./case.js";
import * as v from "./values.js";

function comparison(name: string, holds: (order: number) => boolean) {
  const call = (a: Loose, b: Loose) => a[name](b);
  return [
    ...v.SCALARS.map((each) => modelled("boolean", [each, each], call, (a, b) => holds(compare(a, b)))),
    modelled("boolean", [v.INTS, v.LONGS], call, (a, b) => holds(compare(a, b))),
    modelled("boolean", [v.LONGS, v.FLOATS], call, (a, b) => holds(compare(Number(a), b))),
  ];
}

const extreme = (call: Loose, end: number) =>
  v.SCALARS.map((each) =>
    withNulls(typeName(each.type), [each, each], call, (...values) => present(values).sort(compare).at(end) ?? null),
  );

const isIn = (each: Domain, members: Loose[], asConstant = (member: Loose) => member) =>
  modelled(
    "boolean",
    [each],
    (x) => x.isIn(members.map(asConstant)),
    (x) => members.some((member) => compare(member, x) === 0),
  );

const MANY = Array.from({ length: 20 }, (_, n) => n);
const ANY = [...v.SCALARS, ...v.NESTED];
const connective = (name: string, decisive: boolean) =>
  withNulls(
    "boolean",
    [v.BOOLEANS, v.BOOLEANS],
    (a, b) => a[name](b),
    (...both) => (both.includes(decisive) ? decisive : both.includes(null) ? null : !decisive),
  );

export const logic: Cases = {
  eq: comparison("eq", (order) => order === 0),
  ne: comparison("ne", (order) => order !== 0),
  lt: comparison("lt", (order) => order < 0),
  le: comparison("le", (order) => order <= 0),
  gt: comparison("gt", (order) => order > 0),
  ge: comparison("ge", (order) => order >= 0),
  and: [connective("and", false)],
  or: [connective("or", true)],
  not: [
    modelled(
      "boolean",
      [v.BOOLEANS],
      (a) => a.not(),
      (a) => !a,
    ),
  ],
  isNull: ANY.map((each) =>
    withNulls(
      "boolean",
      [each],
      (x) => x.isNull(),
      (x) => x === null,
    ),
  ),
  isIn: [
    isIn(v.TEXTS, []),
    isIn(v.TEXTS, ["", "a", "a", "'"]),
    isIn(v.TEXTS, v.MARKS),
    isIn(v.TEXTS, ["", ...v.MARKS.filter((mark) => mark !== "\0")]),
    isIn(v.BOOLEANS, [true]),
    isIn(v.INTS, []),
    isIn(v.INTS, [1, 2.5, -7]),
    isIn(v.INTS, [...MANY, -(2 ** 31)]),
    isIn(v.LONGS, [1, v.MIN_LONG, 2n ** 53n]),
    isIn(v.FLOATS, [0.1, -2.5]),
    isIn(v.DOUBLES, [0, NaN, -Infinity]),
    isIn(v.DOUBLES, [...MANY, NaN, 0.1]),
    isIn(v.DATES, ["2024-02-29", "1582-10-10"], (day) => new Date(day)),
    isIn(v.TIMESTAMPS, ["1582-10-10T12:00:00.000000Z"], (time) => new Date(time)),
  ],
  coalesce: [
    ...ANY.map((each) =>
      withNulls(
        typeName(each.type),
        [each, each],
        (a, b) => a.orElse(b),
        (a, b) => a ?? b,
      ),
    ),
    withNulls(
      "double",
      [v.INTS],
      (a) => a.orElse(0.5),
      (a) => a ?? 0.5,
    ),
  ],
  choose: [
    ...ANY.map((each) => withNulls(typeName(each.type), [v.BOOLEANS, each], when, (test, x) => (test ? x : null))),
    ...[v.INTS, ...v.NESTED].map((each) =>
      withNulls(typeName(each.type), [v.BOOLEANS, each, each], when, (test, x, y) => (test ? x : y)),
    ),
  ],
  least: [
    ...extreme(least, 0),
    withNulls(
      "double",
      [v.INTS, v.FLOATS],
      (a, b) => least(a, b, 0.5),
      (a, b) => present([a, b, 0.5]).sort(compare)[0],
    ),
  ],
  greatest: extreme(greatest, -1),
};
