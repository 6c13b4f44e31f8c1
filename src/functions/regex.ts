// Reads a JavaScript regular expression, and spells it so that RE2 (DuckDB) and Java (Spark) match the same text.
import { type AST, RegExpParser } from "@eslint-community/regexpp";
import { JobError, messageOf } from "../support/errors.js";
import { otherCases, type Range } from "./case-folding.js";

export interface Regex {
  readonly source: string;
  readonly groups: number;
  /** The groups inside a repeat. Engines differ on what such a group holds after a later round, or a failed one. */
  readonly repeatedGroups: readonly number[];
  readonly matchesEmpty: boolean;
  readonly usesStart: boolean;
}

const MAX_CODE_POINT = 0x10ffff;
const MAX_REPEAT = 1000;
const one = (codePoint: number): Range => [codePoint, codePoint];

/** Python's white space, so that tokens equal scikit-learn's. */
export const WHITE_SPACE: readonly Range[] = [
  [0x09, 0x0d],
  [0x1c, 0x20],
  ...[0x85, 0xa0, 0x1680].map(one),
  [0x2000, 0x200a],
  [0x2028, 0x2029],
  ...[0x202f, 0x205f, 0x3000].map(one),
];

const SETS: Record<"digit" | "space" | "word", readonly Range[]> = {
  digit: [[0x30, 0x39]],
  space: WHITE_SPACE,
  word: [[0x30, 0x39], [0x41, 0x5a], one(0x5f), [0x61, 0x7a]],
};

const CATEGORY = /^(L[ultmo]?|M[nce]?|N[dlo]?|P[cdseifo]?|S[mcko]?|Z[slp]?|C[cf])$/;

class Refusal extends Error {}

export function portableRegex(pattern: string, flags = ""): Regex {
  try {
    const unknownFlag = /[^gisu]/.exec(flags)?.[0];
    if (unknownFlag) throw new Refusal(`the flag "${unknownFlag}"`);
    const tree = parse(pattern);
    const writer: Writer = { flags, groups: 0, repeatedGroups: [], usesStart: false };
    const source = writeAlternatives(tree.alternatives, writer);
    const { groups, repeatedGroups, usesStart } = writer;
    return { source, groups, repeatedGroups, usesStart, matchesEmpty: canBeEmpty(tree) };
  } catch (error) {
    const cause =
      error instanceof Refusal
        ? `uses ${error.message}, which DuckDB and Spark would not read alike. Write it without`
        : `is not valid under the rules of the flag "u": ${messageOf(error).split(": ").at(-1)}`;
    throw new JobError(`The regular expression /${pattern}/ ${cause}.`);
  }
}

/** A pattern that matches just this text. */
export function escapePattern(text: string): string {
  return text.replace(/[!-/:-@[-`{-~]/g, "\\$&");
}

function parse(pattern: string): AST.Pattern {
  // Unicode mode refuses needless escapes such as \", which people write all the time.
  const strict = pattern.replace(/\\([ -/:-@[-`{-~])/g, (_, mark: string) => `\\x${mark.charCodeAt(0).toString(16)}`);
  return new RegExpParser().parsePattern(strict, 0, strict.length, { unicode: true });
}

interface Writer {
  readonly flags: string;
  groups: number;
  readonly repeatedGroups: number[];
  usesStart: boolean;
}

function writeAlternatives(alternatives: readonly AST.Alternative[], writer: Writer): string {
  return alternatives.map(({ elements }) => elements.map((element) => write(element, writer)).join("")).join("|");
}

function write(node: AST.Element, writer: Writer): string {
  switch (node.type) {
    case "Character": {
      const cases = classItem(node, writer);
      return cases === character(node.value) ? cases : `[${cases}]`;
    }
    case "CharacterSet":
      if (node.kind === "any") return writer.flags.includes("s") ? "(?s:.)" : "[^\\n]";
      return `[${classItem(node, writer)}]`;
    case "CharacterClass":
      if (node.elements.length === 0) throw new Refusal("an empty class");
      return `[${node.negate ? "^" : ""}${node.elements.map((item) => classItem(item, writer)).join("")}]`;
    case "CapturingGroup":
      writer.groups++;
      if (isRepeated(node.parent.parent)) writer.repeatedGroups.push(writer.groups);
      return `(${writeAlternatives(node.alternatives, writer)})`;
    case "Group":
      if (node.modifiers) throw new Refusal("flags inside the pattern");
      return `(?:${writeAlternatives(node.alternatives, writer)})`;
    case "Quantifier":
      return write(node.element, writer) + quantifier(node);
    case "Assertion":
      writer.usesStart ||= node.kind === "start";
      if (node.kind === "start") return "^";
      if (node.kind === "end") return "\\z";
      throw new Refusal(node.kind === "word" ? "a word boundary" : `a ${node.kind}`);
    default:
      throw new Refusal(node.type === "Backreference" ? "a back-reference" : node.raw);
  }
}

function quantifier(node: AST.Quantifier): string {
  const { min, max } = node;
  // An optional part is only in doubt where it may choose to be empty, by an alternative or a lazy repeat.
  const mayChoose = max > 1 || /\||[*+?}]\?/.test(node.element.raw);
  if (mayChoose && canBeEmpty(node.element)) throw new Refusal(`a repeat of something that can be empty (${node.raw})`);
  if (mostRepeats(node) > MAX_REPEAT) throw new Refusal(`a count above ${MAX_REPEAT}`);
  const range = `{${min},${Number.isFinite(max) ? max : ""}}`;
  return ({ "{0,}": "*", "{1,}": "+", "{0,1}": "?" }[range] ?? range) + (node.greedy ? "" : "?");
}

function isRepeated(node: AST.Node | null): boolean {
  return node !== null && ((node.type === "Quantifier" && node.max > 1) || isRepeated(node.parent));
}

/** RE2 limits the product of nested counts. */
function mostRepeats(node: AST.Node | null): number {
  if (!node) return 1;
  const own = node.type === "Quantifier" ? Math.max(1, Number.isFinite(node.max) ? node.max : node.min) : 1;
  return own * mostRepeats(node.parent);
}

function classItem(node: AST.CharacterClassElement, { flags }: Writer): string {
  const spelt = (list: readonly Range[]): string =>
    ranges(flags.includes("i") ? [...list, ...otherCases(list).map(one)] : list);
  if (node.type === "Character") return spelt([one(node.value)]);
  if (node.type === "CharacterClassRange") return spelt([[node.min.value, node.max.value]]);
  if (node.type !== "CharacterSet") throw new Refusal(node.raw);
  if (flags.includes("i") && (node.kind === "property" || (node.kind === "word" && node.negate))) {
    throw new Refusal(`${node.raw} with the flag "i"`);
  }
  if (node.kind !== "property") return spelt(node.negate ? complement(SETS[node.kind]) : SETS[node.kind]);
  const category = node.key === "General_Category" ? (node.value ?? "") : "";
  if (!CATEGORY.test(category)) throw new Refusal(`${node.raw} (short general categories such as \\p{L} are fine)`);
  return `\\${node.negate ? "P" : "p"}{${category}}`;
}

function character(codePoint: number): string {
  if (codePoint >= 0xd800 && codePoint <= 0xdfff) throw new Refusal("half of a surrogate pair");
  const text = String.fromCodePoint(codePoint);
  if (/[A-Za-z0-9_ ]/.test(text)) return text;
  return /[!-~]/.test(text) ? `\\${text}` : `\\x{${codePoint.toString(16)}}`;
}

function ranges(list: readonly Range[]): string {
  return list.map(([from, to]) => (from === to ? character(from) : `${character(from)}-${character(to)}`)).join("");
}

function complement(list: readonly Range[]): Range[] {
  const starts = [0, ...list.map(([, to]) => to + 1)];
  return starts.map((start, position) => [start, (list[position]?.[0] ?? MAX_CODE_POINT + 1) - 1]);
}

function canBeEmpty(node: AST.Pattern | AST.Element): boolean {
  if (node.type === "Assertion") return true;
  if (node.type === "Quantifier") return node.min === 0 || canBeEmpty(node.element);
  return "alternatives" in node && node.alternatives.some(({ elements }) => elements.every(canBeEmpty));
}
