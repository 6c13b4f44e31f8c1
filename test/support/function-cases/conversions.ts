import { call } from "../../../src/job/expr/index.js";
import { DOUBLE, listOf, STRING } from "../../../src/schema/types.js";
import type { Loose } from "../typed-tables.js";
import { type Cases, examples, longOrNull, modelled } from "./case.js";
import { wholeOf } from "./numbers.js";
import * as v from "./values.js";

const NUMERALS = v.domain(STRING, [
  ...["", " ", "0", "-0", "+7", " 42 ", "007", "12.7", "12.", ".5", ".", "-", "+-1", "1e+05", "-1.5E3", "1e", "1.e2"],
  ...["2147483647", "2147483648", "-2147483649", "9223372036854775807", "9223372036854775808", "-9223372036854775808"],
  ...["1e39", "1e400", "-1e400", "1e-400", "1e99999999999", "0.1", "9007199254740993", "9".repeat(400)],
  ...[`${"0".repeat(40)}1`, "1_000", "1,000", "0x10", "1d", "1f", "1L", "NaN", "Infinity", "inf", "true", "١٢"],
  ...["\t1", "1\n", "1\0", "1 2"],
]);
const CONVERTIBLE = [v.BOOLEANS, ...v.NUMBERS, NUMERALS];

function toLong(x: Loose) {
  if (typeof x === "string") return /^ *[+-]?\d+ *$/.test(x) ? longOrNull(BigInt(x)) : null;
  return wholeOf(typeof x === "boolean" ? Number(x) : x, Math.trunc);
}

function toInt(x: Loose) {
  const long = toLong(x);
  return long !== null && BigInt.asIntN(32, long) === long ? Number(long) : null;
}

function toDouble(x: Loose) {
  if (typeof x !== "string") return Number(x);
  return /^ *[-+.\de]+ *$/i.test(x) && !Number.isNaN(Number(x)) ? Number(x) : null;
}

function toFloat(x: Loose) {
  const float = Math.fround(toDouble(x) ?? NaN);
  return Number.isFinite(float) ? float : null;
}

const conversion = (type: string, name: string, model: (x: Loose) => Loose) =>
  CONVERTIBLE.map((each) => modelled(type, [each], (x) => x[name](), model));

const toJson = (x: Loose) => call("toJson", [x]);

export const conversions: Cases = {
  toLong: conversion("long", "toLong", toLong),
  toInt: conversion("int", "toInt", toInt),
  toDouble: conversion("double", "toDouble", toDouble),
  toFloat: conversion("float", "toFloat", toFloat),
  toText: [v.BOOLEANS, v.INTS, v.LONGS, v.TEXTS, v.DATES, v.TIMESTAMPS].map((each) =>
    modelled("string", [each], (x) => x.toText(), String),
  ),
  widen: [
    ...v.NUMBERS.map((each) => modelled("double", [each], (x) => call("widen", [x, 0.5]), Number)),
    modelled(
      "list<long>",
      [v.listsOf(v.INTS)],
      (x) => x.concat([2n]),
      (x) => [...x, 2].map((n) => (n === null ? n : BigInt(n))),
    ),
  ],
  toJson: [
    ...v.NESTED.map((each) => modelled("string", [each], toJson, JSON.stringify)),
    modelled("string", [v.listsOf(v.TEXTS)], toJson, (x) => JSON.stringify(x).replaceAll("u001f", "u001F")),
    examples("string", listOf(DOUBLE), toJson, [[[1, -0.25, null, 1234.5], "[1.0,-0.25,null,1234.5]"]]),
  ],
};
