import { STRING } from "../../../src/schema/types.js";
import { type Cases, type Domain, examples, modelled } from "./case.js";
import { TEXTS, VARIABLE } from "./values.js";

// JavaScript itself is the model. The patterns are those on which it means what the function table does.
const inJavaScript = (pattern: RegExp, flags = "") =>
  new RegExp(pattern.source, `u${pattern.flags.replace("u", "")}${flags}`);

export const matches = (pattern: RegExp, texts: Domain = TEXTS) =>
  modelled(
    "boolean",
    [texts],
    (x) => x.matches(pattern),
    (x) => inJavaScript(pattern).test(x),
  );

export const extract = (pattern: RegExp, group: number, texts: Domain = TEXTS) =>
  modelled(
    "string",
    [texts],
    (x) => x.extract(pattern, group),
    (x) => inJavaScript(pattern).exec(x)?.[group] || null,
  );

export const extractAll = (pattern: RegExp, texts: Domain = TEXTS) =>
  modelled(
    "list<string>",
    [texts],
    (x) => x.extractAll(pattern),
    (x) => x.match(inJavaScript(pattern, "g")) ?? [],
  );

export const replaceAll = (pattern: RegExp, replacement: string, texts: Domain = TEXTS) =>
  modelled(
    "string",
    [texts],
    (x) => x.replaceAll(pattern, replacement),
    (x) => x.replace(inJavaScript(pattern, "g"), replacement),
  );

const CUT = "\u{f0000}";

export const split = (pattern: RegExp, texts: Domain = TEXTS) =>
  modelled(
    "list<string>",
    [texts],
    (x) => x.split(pattern),
    (x) => x.replace(inJavaScript(pattern, "g"), CUT).split(CUT),
  );

const NEVER_EMPTY = [/a/, /\w+/, /\W/, /[^a]/, /./s, /\p{L}+/u, /\P{So}/u, /[.|\\'"$]/, /\0/, /😀|é/u, /s$/, /σ|ß/i];

const HOSTS = {
  type: STRING,
  values: [
    "www.a.com",
    "www.",
    "www",
    "wwww.a",
    "www.www.a",
    "www.a.wwwxb",
    "a.www.b",
    "www\nwww.",
    "www😀a",
    "ww.www.w",
    "",
  ],
};

export const patterns: Cases = {
  matches: [
    ...[...NEVER_EMPTY, /^$/, /^.$/, /lines$/, /^lines/, /\$\{x\}/, /(?:)/, /$1/, /a^/, /^^/, /i/i].map((pattern) =>
      matches(pattern),
    ),
    examples("boolean", STRING, (x) => x.matches(/^\s+$/), [
      ["\x1c\x85\u00a0\u3000\t\v", true],
      ["\ufeff", false],
    ]),
    examples("boolean", STRING, (x) => x.matches(/^.$/), [
      ["\r", true],
      ["\u2028", true],
      ["\n", false],
    ]),
    examples("boolean", STRING, (x) => x.matches('^\\"\\d\\-$'), [
      ['"1-', true],
      ['"١-', false],
    ]),
  ],
  extract: [
    ...[...NEVER_EMPTY, /a*/].map((pattern) => extract(pattern, 0)),
    ...[1, 2].map((group) => extract(/(a)|(?<name>\p{Lu}.*?) /u, group)),
  ],
  extractAll: [...NEVER_EMPTY, /^./, /(a)(b)?/].map((pattern) => extractAll(pattern)),
  replacePattern: [
    ...[...NEVER_EMPTY, /^./].map((pattern) => replaceAll(pattern, "-")),
    ...["", "$2$1", "$10", "$$1", "\\1\\", "$", "<$&>", "'\0😀", VARIABLE].map((text) => replaceAll(/(a)(b)?/, text)),
    ...[/www./, /^www\./, /ww.w/, /www/].map((pattern) => replaceAll(pattern, "", HOSTS)),
  ],
  splitPattern: [...NEVER_EMPTY, /(,) ?/, /[\^ ]/].map((pattern) => split(pattern)),
};
