import { compact } from "../values/numbers.js";

const MAYBE_LONG_INTEGER = /(?:^|[:,[])\s*-?\d{16}/;
const TOKEN =
  /"[^"\\]*(?:\\.[^"\\]*)*"?|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?|-?Infinity|NaN|\/\/.*|\/\*[\s\S]*?(?:\*\/|$)|,(?=\s*[\]}])/g;
const MARK = "\0exact";

function strictToken(token: string): string {
  if (token[0] === "," || token[0] === "/") return "";
  if (token === "NaN") return "null";
  if (token.endsWith("Infinity") && token[0] !== '"') return token.replace("Infinity", "1e999");
  const digits = /^(-?\d{16,400})(?:\.0+)?$/.exec(token)?.[1];
  return digits === undefined ? token : JSON.stringify({ [MARK]: digits });
}

function revive(_key: string, value: unknown): unknown {
  return typeof value === "object" && value !== null && MARK in value ? compact(BigInt(String(value[MARK]))) : value;
}

/**
 * JSON.parse, but an integer that a double would round becomes a bigint.
 * It also takes comments, trailing commas and Python's NaN. Throws a SyntaxError.
 */
export function parseJsonRecord(text: string): unknown {
  if (!MAYBE_LONG_INTEGER.test(text)) {
    try {
      return JSON.parse(text);
    } catch {
      // The lenient reading below throws if this is more than a matter of dialect.
    }
  }
  return JSON.parse(text.replace(/^\uFEFF/, "").replace(TOKEN, strictToken), revive);
}

export function tryParseJson(text: string): unknown {
  try {
    return parseJsonRecord(text);
  } catch {
    return undefined;
  }
}
