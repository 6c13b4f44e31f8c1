// Character-level tokenizing, on UTF-8 bytes.
import { INT, listOf, STRING } from "../../../schema/types.js";
import type { Kernel } from "./register.js";
import { readTexts } from "./texts.js";
import { type Lists, type Validity, type Vector, writeLists } from "./vectors.js";
import { growing, type Workspace, workspace } from "./workspace.js";

/** Tables by code point are large, but memory that is never written is never taken. */
const CODE_POINTS = 0x110000;
const TALLY = 4;

type Room = Record<"size" | "total" | "rows", number>;

/** The lower case of a text is at most half as long again, and is put after the others. */
const LOWERED_SIZE = 1.5;

const roomForTexts = ({ size, rows }: Room) =>
  ({ bytes: [Uint8Array, size], spans: [Uint32Array, 2 * rows], wide: [Int32Array, rows] }) as const;

type Loaded = Workspace<{ bytes: Uint8Array; spans: Uint32Array; wide: Int32Array }>;

/** Gives what puts a chunk of texts into a workspace that is large enough, in lower case if asked. */
function loader<Space extends Loaded>(make: (room: Room) => Space, lower: boolean) {
  const roomFor = growing(make);
  return (vector: Vector, rows: number): Space & { validity: Validity } => {
    const { validity, size, total, spans, copyTo } = readTexts(vector, rows);
    const space = roomFor({ size: size + (lower ? LOWERED_SIZE * total : 0), total, rows });
    copyTo(space.arrays.bytes);
    space.arrays.spans.set(spans);
    if (lower) putInLowerCase(space, size, rows);
    return { ...space, validity };
  };
}

function putInLowerCase({ arrays: { bytes, spans, wide }, call }: Loaded, size: number, rows: number): void {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  let end = size;
  for (const row of wide.subarray(0, call("lowerAscii", bytes, size, spans, rows, wide))) {
    const lowered = buffer.toString("utf8", spans[2 * row], spans[2 * row + 1]).toLowerCase();
    spans[2 * row] = end;
    end += buffer.write(lowered, end);
    spans[2 * row + 1] = end;
  }
}

export interface CharacterCounter {
  add(texts: Vector, rows: number): void;
  /** In the order first seen. */
  counts(): { token: string; count: number; documents: number }[];
}

export function characterCounter(lower: boolean): CharacterCounter {
  const totals = new Map<number, { count: number; documents: number }>();
  const load = loader(
    (room) =>
      workspace({
        ...roomForTexts(room),
        tallies: [Uint32Array, TALLY * CODE_POINTS],
        seen: [Uint32Array, CODE_POINTS],
      }),
    lower,
  );
  return {
    add(vector, rows) {
      const { arrays, call } = load(vector, rows);
      const { bytes, spans, tallies, seen } = arrays;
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
export function characterTokenizer(
  tokens: readonly string[],
  first: number,
  unknown: number | null,
  lower: boolean,
): Tokenize {
  const load = loader((room) => {
    const space = workspace({
      ...roomForTexts(room),
      table: [Uint32Array, CODE_POINTS],
      starts: [Uint32Array, room.rows],
      lengths: [Uint32Array, room.rows],
      ids: [Int32Array, Math.ceil(LOWERED_SIZE * room.total) + 1],
    });
    for (const [position, token] of tokens.entries()) space.arrays.table[token.codePointAt(0) ?? 0] = first + position;
    return space;
  }, lower);
  return (vector, rows) => {
    const { arrays, call, validity } = load(vector, rows);
    const { bytes, spans, table, starts, lengths, ids } = arrays;
    const count = call("characterIds", bytes, spans, rows, table, unknown ?? 0, starts, lengths, ids);
    return {
      starts: starts.subarray(0, rows),
      lengths: lengths.subarray(0, rows),
      values: ids.subarray(0, count),
      validity,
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
