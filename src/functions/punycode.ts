// Punycode (RFC 3492) in Spark's SQL. A Python function would be shorter, but Spark allows none inside a lambda.

const BASE = 36;
const DIGITS = "abcdefghijklmnopqrstuvwxyz0123456789";
/** More than any label of a host needs. */
const MOST_DIGITS = 12;
const POWERS_OF_35 = `array(${Array.from({ length: 8 }, (_, power) => `${35 ** power}L`).join(", ")})`;

const named = (name: string, value: string, body: string): string =>
  `transform(array(${value}), ${name} -> ${body})[0]`;

/** `delta` as a number of variable length. A `rest` of -1 marks the end. */
function digitsOf(delta: string, bias: string): string {
  const next = (digit: string, rest: string): string =>
    `named_struct('text', number.text || substring('${DIGITS}', CAST(${digit} AS INTEGER) + 1, 1), 'rest', ${rest})`;
  const more = next(`low + (number.rest - low) % (${BASE} - low)`, `(number.rest - low) DIV (${BASE} - low)`);
  const step = `CASE WHEN number.rest < 0 THEN number WHEN number.rest < low THEN ${next("number.rest", "-1L")} ELSE ${more} END`;
  const lows = `transform(sequence(1, ${MOST_DIGITS}), place -> least(greatest(place * ${BASE} - ${bias}, 1), 26))`;
  return `aggregate(${lows}, named_struct('text', '', 'rest', ${delta}), (number, low) -> ${step}).text`;
}

function adaptedBias(delta: string, length: string, isFirst: string): string {
  const damped = `(${delta} DIV IF(${isFirst}, 700, 2))`;
  const rest = `(scaled DIV get(${POWERS_OF_35}, steps))`;
  const steps = `array_size(filter(${POWERS_OF_35}, power -> scaled DIV power > 455))`;
  const bias = `${BASE} * steps + (${BASE} * ${rest}) DIV (${rest} + 38)`;
  return named("scaled", `${damped} + ${damped} DIV ${length}`, named("steps", steps, bias));
}

/** `label` is the name of a lambda's variable. */
export function sparkPunycode(label: string): string {
  const plain = `regexp_replace(${label}, '[^\\\\x00-\\\\x7f]', '')`;
  // A decoder inserts the other characters in rising order, each among those that it has so far.
  const place = "array_size(filter(slice(codes, 1, spot), earlier -> earlier <= code))";
  const all = `transform(codes, (code, spot) -> named_struct('code', code, 'place', ${place}))`;
  const insertions = `sort_array(filter(${all}, entry -> entry.code > 127))`;

  const start = `named_struct('text', plain || IF(plain = '', '', '-'), 'code', 128, 'place', 0, 'size', length(plain) + 1L, 'bias', 72L)`;
  const delta = "(entry.code - done.code) * done.size + entry.place - done.place";
  const bias = adaptedBias("delta", "done.size", "done.size = length(plain) + 1");
  const next = `named_struct('text', done.text || ${digitsOf("delta", "done.bias")}, 'code', entry.code, 'place', entry.place + 1, 'size', done.size + 1, 'bias', ${bias})`;
  const encoded = `aggregate(${insertions}, ${start}, (done, entry) -> ${named("delta", delta, next)}).text`;
  return named("codes", `transform(split(${label}, ''), letter -> ascii(letter))`, named("plain", plain, encoded));
}
