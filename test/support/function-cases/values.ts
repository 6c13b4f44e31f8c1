// The awkward values of each type.
import * as types from "../../../src/schema/types.js";
import type { Loose } from "../typed-tables.js";
import type { Domain } from "./case.js";

export const domain = (type: types.DataType, values: Loose[]): Domain => ({ type, values: [null, ...values] });

export const [MIN_LONG, MAX_LONG] = [-(2n ** 63n), 2n ** 63n - 1n];
const SPECIALS = [0, -0, NaN, Infinity, -Infinity];

export const BOOLEANS = domain(types.BOOLEAN, [true, false]);
export const INTS = domain(types.INT, [0, 1, -1, 2, 3, -7, 100, 2 ** 31 - 1, -(2 ** 31)]);
export const LONGS = domain(types.LONG, [0n, 1n, -1n, 2n, -7n, 2n ** 31n, 2n ** 53n + 1n, MAX_LONG, MIN_LONG]);
export const FLOATS = domain(types.FLOAT, [...SPECIALS, 1, 0.1, -2.5, 16777216, 3.4028234e38, 1e-45].map(Math.fround));
export const DOUBLES = domain(types.DOUBLE, [
  ...SPECIALS,
  ...[1, -1, 0.1, 0.5, -0.5, 2.5, -12.7, 1e7, 2 ** 31, 2 ** 63, -(2 ** 63), 1e300, -Number.MAX_VALUE, Number.MIN_VALUE],
]);
export const NUMBERS = [INTS, LONGS, FLOATS, DOUBLES];

// biome-ignore lint/suspicious/noTemplateCurlyInString: Spark would read it as a variable
export const VARIABLE = "${x} ${env:HOME}";

/** Each is also tried as a constant in the SQL: a separator, a part, a field's name. */
export const MARKS = ["a", " ", ".", "|", "'", '"', "`", "\\", "\\n", "$1", "%", "_", "\0", "\n", "😀", "é", VARIABLE];

export const SHORT_TEXTS = domain(types.STRING, ["", "A", "ab", "a ", "a\0b", "\uffff", "e\u0301", ...MARKS]);
export const TEXTS = domain(types.STRING, [
  ...SHORT_TEXTS.values.slice(1),
  ...["Hello, World", "aaa", "a.b|c", "..a..", 'it\'s "so" -- /* x */; ?', "C:\\new\\table\\", "100%_ $1 \\1 \\u0041"],
  ...["Crème Brûlée", "İstanbul ıI", "Straße ẞ ǅ ŉ ﬁ", "Привет", "日本語", "a😀b👨‍👩‍👧🇫🇷", "𐐀𐐨"],
  ...["ΟΔΟΣ", "ΟΔΟΣ ΣΑΣ.", "Σ", "ΑΣ-Β", "Α1Σ", "ΑΣ'Β", "Α.Σ", "ΑΣΣ", "ΑΣΣΣ", "Α\u0301Σ\u0301", "ΑΣ_Β ΑΣ1Β ΑΣ:Β"],
  ...["  both\t\r\n", "\u00a0\u3000wide\u2003\u0085", "\x1fa\u200b", "two\nlines\n", "long é ".repeat(40)],
]);

export const DATES = domain(types.DATE, [
  ...["1970-01-01", "1969-12-31", "2024-02-29", "2023-12-31", "1900-03-01"],
  ...["1582-10-10", "1500-02-28", "0001-01-01", "9999-12-31"],
]);
export const TIMESTAMPS = domain(types.TIMESTAMP, [
  ...["1970-01-01T00:00:00.000000Z", "1969-12-31T23:59:59.999999Z", "2024-02-29T12:34:56.789012Z"],
  // The clocks change in New York, in Paris and on Lord Howe Island, and Samoa skips a day.
  ...["2024-03-10T06:59:59.999999Z", "2024-03-10T07:00:00.000000Z", "2024-11-03T05:30:00.000000Z"],
  ...["2024-11-03T06:30:00.000000Z", "2024-10-27T00:59:59.000000Z", "2024-10-27T01:00:00.000000Z"],
  ...["2024-10-05T15:30:00.000000Z", "2011-12-30T10:00:00.000000Z", "2023-12-31T23:30:00.000000Z"],
  ...["1944-06-06T04:30:00.000500Z", "1850-01-01T00:00:00.000000Z", "1582-10-10T12:00:00.000000Z"],
  ...["1000-03-01T00:00:00.000001Z", "0001-01-02T00:00:00.000000Z", "2100-07-01T03:59:00.000000Z"],
  "9999-12-30T23:59:59.999999Z",
]);

export const SCALARS = [BOOLEANS, ...NUMBERS, SHORT_TEXTS, DATES, TIMESTAMPS];

/** Lists of a domain's values: empty, only null, in both orders, and with repeats. */
export function listsOf({ type, values }: Domain): Domain {
  const [, first, second] = values;
  const lists = [[], [null], [first], [second, null, first, second], values, [...values, ...values].reverse()];
  return domain(types.listOf(type), lists);
}

export const RECORDS = domain(
  types.structOf([
    { name: "a.b", type: types.INT },
    { name: "it's `x`", type: types.listOf(types.STRING) },
  ]),
  [
    { "a.b": 1, "it's `x`": ["a", null] },
    { "a.b": null, "it's `x`": null },
    { "a.b": -1, "it's `x`": [] },
  ],
);

export const NESTED = [listsOf(INTS), listsOf(listsOf(BOOLEANS)), RECORDS, listsOf(RECORDS)];
export const POSITIONS = [domain(types.INT, [0, 1, 3, -1, 2 ** 31 - 1]), domain(types.LONG, [2n, MAX_LONG, MIN_LONG])];
