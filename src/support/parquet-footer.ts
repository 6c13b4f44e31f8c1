// A Parquet footer as Thrift holds it, by field number, so that statistics and names pass through as their own bytes.
import { deserializeTCompactProtocol } from "hyparquet/src/thrift.js";

export const PARQUET_MAGIC = Buffer.from("PAR1");

export interface SchemaNode {
  /** Physical type. */
  readonly field_1?: number;
  /** Repetition. */
  readonly field_3?: number;
  /** Name. */
  readonly field_4: Uint8Array;
  /** How many children follow. */
  readonly field_5?: number;
  /** Converted type. */
  readonly field_6?: number;
}

export interface ChunkMetadata {
  /** Physical type. */
  readonly field_1: number;
  /** Encodings. */
  readonly field_2: readonly number[];
  /** Path in the schema. */
  readonly field_3: readonly Uint8Array[];
  /** Codec. */
  readonly field_4: number;
  /** Values, nulls included. */
  readonly field_5: bigint;
  /** Bytes before compression. */
  readonly field_6: bigint;
  /** Bytes in the file. */
  readonly field_7: bigint;
  /** Offset of the first data page. */
  readonly field_9: bigint;
  /** Offset of the dictionary page. */
  readonly field_11?: bigint;
  /** Statistics: nulls, maximum and minimum. */
  readonly field_12?: { readonly field_3?: bigint; readonly field_5?: Uint8Array; readonly field_6?: Uint8Array };
}

export interface RowGroup {
  /** A chunk for each leaf of the schema: an offset that readers ignore, and the metadata. */
  readonly field_1: readonly { readonly field_2: bigint; readonly field_3: ChunkMetadata }[];
  /** Bytes before compression. */
  readonly field_2: bigint;
  /** Rows. */
  readonly field_3: bigint;
  /** Offset of the first page. */
  readonly field_5?: bigint;
  /** Bytes in the file. */
  readonly field_6?: bigint;
}

export interface Footer {
  /** The tree of columns, flattened: the root, then each node followed by its children. */
  readonly field_2: readonly SchemaNode[];
  /** Rows. */
  readonly field_3: bigint;
  readonly field_4: readonly RowGroup[];
  /** For each leaf, the order of its statistics. */
  readonly field_7?: readonly object[];
}

export async function readFooter(
  read: (start: number, length: number) => Promise<Buffer>,
  size: number,
): Promise<Footer> {
  const tail = size < 12 ? undefined : await read(size - 8, 8);
  const length = tail?.subarray(4).equals(PARQUET_MAGIC) ? tail.readUInt32LE(0) : size;
  if (length > size - 12) throw new Error("it does not end in a Parquet footer");
  const { buffer, byteOffset, byteLength } = await read(size - 8 - length, length);
  return deserializeTCompactProtocol({ view: new DataView(buffer, byteOffset, byteLength), offset: 0 }) as never;
}

export interface TopColumn {
  readonly name: string;
  readonly nodes: SchemaNode[];
  /** Its places among a row group's chunks. */
  readonly leaves: number[];
}

export function topColumns({ field_2: schema }: Footer): TopColumn[] {
  const columns: TopColumn[] = [];
  let [nested, leaves] = [0, 0];
  for (const node of schema.slice(1)) {
    if (nested === 0) columns.push({ name: Buffer.from(node.field_4).toString(), nodes: [], leaves: [] });
    else nested--;
    nested += node.field_5 ?? 0;
    columns.at(-1)?.nodes.push(node);
    if (!node.field_5) columns.at(-1)?.leaves.push(leaves++);
  }
  return columns;
}
