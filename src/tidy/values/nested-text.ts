import { tryParseJson } from "../json/parse.js";

const PYTHON_TOKEN = /\bu?(?=['"])|'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"|\b(None|True|False|nan)\b/gs;
const PYTHON_WORDS: Record<string, string> = { None: "null", True: "true", False: "false", nan: "null" };
const PYTHON_ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t" };

function unescapePython(text: string): string {
  return text.replace(/\\(x[\da-f]{2}|u[\da-f]{4}|U000[\da-f]{5}|.)/gs, (_, code: string) =>
    code.length > 1 ? String.fromCodePoint(Number.parseInt(code.slice(1), 16)) : (PYTHON_ESCAPES[code] ?? code),
  );
}

/** A list or an object as JSON or Python spells it, or undefined. */
export function readLiteral(text: string): unknown {
  if (!/^(\[.*\]|\{.*\})$/s.test(text)) return undefined;
  const asJson = (): string =>
    text.replace(PYTHON_TOKEN, (_, single?: string, double?: string, word?: string) => {
      const quoted = single ?? double;
      return quoted === undefined ? (PYTHON_WORDS[word ?? ""] ?? "") : JSON.stringify(unescapePython(quoted));
    });
  return tryParseJson(text) ?? tryParseJson(asJson());
}

/** The items of a list that is written in one cell, or undefined if it is a broken literal. */
export function readListText(given: string): unknown[] | undefined {
  const text = given.trim();
  if (/^<.*>$/s.test(text)) return text.slice(1, -1).split(/>\s*</);
  if (/^&lt;.*&gt;$/s.test(text)) return text.slice(4, -4).split(/&gt;\s*&lt;/);
  // NumPy prints ['a' 'b'].
  const literal = readLiteral(text) ?? readLiteral(text.replace(/'\s+'/g, "', '"));
  if (literal !== undefined) return Array.isArray(literal) ? literal : [literal];
  if (/^(\[\s*[[{"']|\{\s*["'])/.test(text)) return undefined;
  const inner = /^(\[[^[\]]*\]|\{[^{}]*\})$/.test(text) ? text.slice(1, -1) : text;
  const separator = ["|", ";"].find((mark) => inner.includes(mark)) ?? ",";
  return inner
    .split(separator)
    .map((item) => item.trim())
    .filter((item) => item !== "");
}
