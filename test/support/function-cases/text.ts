import { createHash } from "node:crypto";
import { concat, joinText } from "featuremill";
import { STRING } from "../../../src/schema/types.js";
import type { Loose } from "../typed-tables.js";
import { type Cases, examples, modelled, present, withNulls } from "./case.js";
import { domain, MARKS, POSITIONS, SHORT_TEXTS, TEXTS, VARIABLE } from "./values.js";

const onText = (type: string, call: (x: Loose) => Loose, model: (x: string) => Loose) =>
  modelled(type, [TEXTS], call, model);

const search = (name: string, model: "includes" | "startsWith" | "endsWith") => [
  modelled(
    "boolean",
    [TEXTS, SHORT_TEXTS],
    (x, part) => x[name](part),
    (x, part) => x[model](part),
  ),
  ...["", "%", "\\", "😀"].map((part) =>
    onText(
      "boolean",
      (x) => x[name](part),
      (x) => x[model](part),
    ),
  ),
];

export const sliced = (items: Loose[], start: Loose, length: Loose) =>
  start < 0 || length < 0 ? null : items.slice(Number(start), Number(start) + Number(length));

const isSpace = (character: string) => /[\p{White_Space}]/u.test(character) || "\x1c\x1d\x1e\x1f".includes(character);

function trimmed(text: string) {
  const characters = [...text];
  const isInk = (character: string) => !isSpace(character);
  return characters.slice(characters.findIndex(isInk), characters.findLastIndex(isInk) + 1).join("");
}

const FEW_TEXTS = domain(STRING, ["", "abc", "a😀é\0e\u0301z"]);

/** Latin, Greek, Cyrillic, Armenian, Georgian and more, less the few letters that gained a case after Unicode 13. */
const ALPHABETS = domain(
  STRING,
  Array.from({ length: 0x200 }, (_, row) =>
    String.fromCodePoint(...Array.from({ length: 16 }, (_, at) => row * 16 + at)).replace(
      /[\u019b\u0264\u1c89\u1c8a]/g,
      "",
    ),
  ),
);

const changingCase = (name: string, model: (x: string) => string) =>
  [TEXTS, ALPHABETS].map((each) => modelled("string", [each], (x) => x[name](), model));

export const text: Cases = {
  lower: changingCase("lower", (x) => x.toLowerCase()),
  upper: changingCase("upper", (x) => x.toUpperCase()),
  length: [
    onText(
      "int",
      (x) => x.length(),
      (x) => [...x].length,
    ),
    examples("int", STRING, (x) => x.upper().trim().length(), [["\ufeffmark", 5]]),
  ],
  trim: [onText("string", (x) => x.trim(), trimmed)],
  substring: [
    ...POSITIONS.map((each) =>
      modelled(
        "string",
        [FEW_TEXTS, each, each],
        (x, start, length) => x.substring(start, length),
        (x, start, length) => sliced([...x], start, length)?.join("") ?? null,
      ),
    ),
    onText(
      "string",
      (x) => x.substring(2),
      (x) => [...x].slice(2).join(""),
    ),
  ],
  contains: search("contains", "includes"),
  startsWith: search("startsWith", "startsWith"),
  endsWith: search("endsWith", "endsWith"),
  replace: [...MARKS, "aa"].map((part, at) =>
    onText(
      "string",
      (x) => x.replaceAll(part, MARKS[at + 1] ?? ""),
      (x) => x.split(part).join(MARKS[at + 1] ?? ""),
    ),
  ),
  split: [...MARKS, "aa", ", "].map((mark) =>
    onText(
      "list<string>",
      (x) => x.split(mark),
      (x) => x.split(mark),
    ),
  ),
  characters: [
    onText(
      "list<string>",
      (x) => x.characters(),
      (x) => [...x],
    ),
  ],
  concat: [
    modelled(
      "string",
      [SHORT_TEXTS, SHORT_TEXTS],
      (a, b) => concat(a, VARIABLE, b),
      (a, b) => a + VARIABLE + b,
    ),
    onText("string", concat, (x) => x),
    onText(
      "string",
      (x) => concat(x, "😀".slice(0, 1)),
      (x) => `${x}\ufffd`,
    ),
  ],
  joinText: ["", "\\'", "\0"].map((separator) =>
    withNulls(
      "string",
      [SHORT_TEXTS, FEW_TEXTS],
      (a, b) => joinText(separator, a, b),
      (...both) => present(both).join(separator),
    ),
  ),
  hashFraction: [
    onText(
      "double",
      (x) => x.hashFraction(),
      (x) => Number(createHash("md5").update(x).digest().readBigUInt64BE() >> 12n) / 2 ** 52,
    ),
  ],
  stripTags: [
    examples("string", STRING, (x) => x.stripTags(), [
      ["", ""],
      ["<p>Crème</p><BR/>😀", " Crème  😀"],
      ["1 < 2 and 3 > 2, <3", "1 < 2 and 3 > 2, <3"],
      ["a<SCRIPT type=x>if (a<b)\n{}</script>b<style>p{}</STYLE>c", "a b c"],
      ["<!DOCTYPE html><!-- <b>\n -->a<a\nhref='x'>", "  a "],
      ["cut <a href=", "cut <a href="],
      [`<script>${"x".repeat(20_000)}</script>`, " "],
    ]),
  ],
  decodeEntities: [
    onText(
      "string",
      (x) => x.decodeEntities(),
      (x) => x,
    ),
    examples("string", STRING, (x) => x.decodeEntities(), [
      ["&lt;b&gt; &quot;&apos;&nbsp;&Eacute;&eacute;&hellip;", "<b> \"'\u00a0Éé…"],
      ["&amp;lt; &&amp; & &; a&", "&lt; && & &; a&"],
      ["&#39;&#x27;&#X1f600;&#128512;&#0000065;&#xFEFF;&#xFFFE;&#92;&#36;1", "''😀😀A\ufeff\ufffe\\$1"],
      ["&#0;&#xD800;&#x110000;&#9999999;&#;&#x;&#12a;", "&#0;&#xD800;&#x110000;&#9999999;&#;&#x;&#12a;"],
      ["&unknown;&AMP;&amp😀&toString;", "&unknown;&AMP;&amp😀&toString;"],
    ]),
    examples("string", STRING, (x) => x.htmlToText(), [["<i>&lt;b&gt;</i>", " <b> "]]),
  ],
};
