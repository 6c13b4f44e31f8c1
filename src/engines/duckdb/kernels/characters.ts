// Character-level tokenizing, on UTF-8 bytes.
import { INT, listOf, STRING } from "../../../schema/types.js";
import type { Kernel } from "./register.js";
import { loadTexts, readTexts, roomForTexts } from "./texts.js";
import { type Lists, type Vector, writeLists } from "./vectors.js";
import { growing, workspace } from "./workspace.js";

/** Tables by code point are large, but memory that is never written is never taken. */
const CODE_POINTS = 0x110000;
const TALLY = 4;

export interface CharacterCounter {
  add(texts: Vector, rows: number): void;
  /** In the order first seen. */
  counts(): { token: string; count: number; documents: number }[];
}

export function characterCounter(): CharacterCounter {
  const totals = new Map<number, { count: number; documents: number }>();
  const roomFor = growing((room: { size: number; rows: number }) =>
    workspace({ ...roomForTexts(room), tallies: [Uint32Array, TALLY * CODE_POINTS], seen: [Uint32Array, CODE_POINTS] }),
  );
  return {
    add(vector, rows) {
      const texts = readTexts(vector, rows);
      const { arrays, call } = roomFor({ size: texts.size, rows });
      const { bytes, spans, tallies, seen } = arrays;
      loadTexts(texts, arrays);
      for (const code of seen.subarray(0, call("countCharacters", bytes, spans, rows, tallies, seen))) {
        const total = totals.get(code) ?? { count: 0, documents: 0 };
        total.count += tallies[TALLY * code] as number;
        total.documents += tallies[TALLY * code + 1] as number;
        totals.set(code, total);
        tallies.fill(0, TALLY * code, TALLY * (code + 1));
      }
    },
    counts: () => [...totals].map(([code, total]) => ({ token: String.fromCodePoint(code), ...total })),
  };
}

/** A chunk of texts to their ids, which are good until the next call. */
export type Tokenize = (texts: Vector, rows: number) => Lists<Int32Array<ArrayBuffer>>;

/** The id is `first`, at least 1, for the first token and so on; for any other character `unknown`, or nothing. */
export function characterTokenizer(tokens: readonly string[], first: number, unknown: number | null): Tokenize {
  const roomFor = growing((room: { size: number; rows: number }) => {
    const space = workspace({
      ...roomForTexts(room),
      table: [Uint32Array, CODE_POINTS],
      starts: [Uint32Array, room.rows],
      lengths: [Uint32Array, room.rows],
      ids: [Int32Array, room.size],
    });
    for (const [position, token] of tokens.entries()) space.arrays.table[token.codePointAt(0) ?? 0] = first + position;
    return space;
  });
  return (vector, rows) => {
    const texts = readTexts(vector, rows);
    const { arrays, call } = roomFor({ size: texts.size, rows });
    const { bytes, spans, table, starts, lengths, ids } = arrays;
    loadTexts(texts, arrays);
    const count = call("characterIds", bytes, spans, rows, table, unknown ?? 0, starts, lengths, ids);
    return {
      starts: starts.subarray(0, rows),
      lengths: lengths.subarray(0, rows),
      values: ids.subarray(0, count),
      validity: texts.validity,
      valueValidity: null,
    };
  };
}

export function characterIds(tokenize: Tokenize): Kernel {
  return {
    args: [STRING],
    returns: listOf(INT),
    run: (rows, output, texts) => writeLists(output, tokenize(texts, rows)),
  };
}
