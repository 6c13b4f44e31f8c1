// RE2 and Java each ignore case in their own way (ß, İ, ı), so a pattern is given every case of its letters instead.

export type Range = readonly [number, number];

/** With the long s and the Kelvin sign, which are cases of s and k. */
const CASES_OF_ASCII = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz\u017f\u212a";
/** No letter with a case lies beyond the second plane. */
const CASED_PLANES_END = 0x20000;

let casedLetters: string | undefined;

function allCasedLetters(): string {
  casedLetters ??= Array.from({ length: CASED_PLANES_END }, (_, code) => String.fromCodePoint(code))
    .filter((letter) => /\p{Cased}|\p{Changes_When_Casemapped}/u.test(letter))
    .join("");
  return casedLetters;
}

/** The code points outside these ranges that JavaScript's flag "i" would match with them. */
export function otherCases(ranges: readonly Range[]): number[] {
  const members = ranges.map((range) => range.map((code) => `\\u{${code.toString(16)}}`).join("-")).join("");
  const letters = ranges.every(([, to]) => to < 0x80) ? CASES_OF_ASCII : allCasedLetters();
  return (letters.match(new RegExp(`[${members}]`, "giu")) ?? [])
    .map((letter) => letter.codePointAt(0) ?? 0)
    .filter((code) => !ranges.some(([from, to]) => from <= code && code <= to));
}
