// Character-level tokenizing, on UTF-8 bytes.
import { INT, listOf, STRING } from "../../../schema/types.js";
import type { Kernel } from "./register.js";
import { eachText, readValidity, type Vector, writeLists } from "./vectors.js";

const CODE_POINTS = 0x110000;

const widthOf = (lead: number): number => (lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4);

/** The code point of a sequence of two bytes or more. DuckDB's text is always valid UTF-8. */
function decodeWide(bytes: Uint8Array, at: number): number {
  const width = widthOf(bytes[at] as number);
  let code = (bytes[at] as number) & (0x7f >> width);
  for (let next = at + 1; next < at + width; next++) code = (code << 6) | ((bytes[next] as number) & 0x3f);
  return code;
}

export interface CharacterCounter {
  add(texts: Vector, rows: number): void;
  /** In the order first seen. */
  counts(): { token: string; count: number; documents: number }[];
}

export function characterCounter(): CharacterCounter {
  const [counts, documents, lastText] = [0, 1, 2].map(() => new Float64Array(CODE_POINTS)) as [
    Float64Array,
    Float64Array,
    Float64Array,
  ];
  const seen: number[] = [];
  let texts = 0;

  function addText(_: number, bytes: Uint8Array, start: number, end: number): void {
    const text = ++texts;
    for (let at = start; at < end; ) {
      const lead = bytes[at] as number;
      const code = lead < 0x80 ? lead : decodeWide(bytes, at);
      at += lead < 0x80 ? 1 : widthOf(lead);
      if ((counts[code] as number)++ === 0) seen.push(code);
      (documents[code] as number) += Number(lastText[code] !== text);
      lastText[code] = text;
    }
  }

  return {
    add: (vector, rows) => eachText(vector, rows, addText),
    counts: () =>
      seen.map((code) => ({
        token: String.fromCodePoint(code),
        count: counts[code] ?? 0,
        documents: documents[code] ?? 0,
      })),
  };
}

/** Text to ids: `first` for the first token and so on; for any other character `unknown`, or nothing. */
export function characterIds(tokens: readonly string[], first: number, unknown: number | null): Kernel {
  const DROPPED = -1;
  const ids = new Int32Array(CODE_POINTS).fill(unknown ?? DROPPED);
  for (const [position, token] of tokens.entries()) ids[token.codePointAt(0) ?? 0] = first + position;
  let values = new Int32Array(1 << 16);

  return {
    args: [STRING],
    returns: listOf(INT),
    run(rows, output, texts) {
      const lengths = new Uint32Array(rows);
      let size = 0;
      eachText(texts, rows, (row, bytes, start, end) => {
        if (size + end - start > values.length) {
          const larger = new Int32Array(2 * (size + end - start));
          larger.set(values);
          values = larger;
        }
        const target = values;
        let filled = size;
        for (let at = start; at < end; ) {
          const lead = bytes[at] as number;
          const id = ids[lead < 0x80 ? lead : decodeWide(bytes, at)] as number;
          at += lead < 0x80 ? 1 : widthOf(lead);
          if (id !== DROPPED) target[filled++] = id;
        }
        lengths[row] = filled - size;
        size = filled;
      });
      writeLists(output, { lengths, values: values.subarray(0, size), validity: readValidity(texts, rows) });
    },
  };
}
