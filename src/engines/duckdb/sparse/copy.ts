// Copies a Parquet file with some of its columns replaced. The others' chunks go over as they are.
import type { FileHandle } from "node:fs/promises";
import { ByteWriter } from "hyparquet-writer/src/bytewriter.js";
import { serializeTCompactProtocol } from "hyparquet-writer/src/thrift.js";
import {
  type ChunkMetadata,
  type Footer,
  PARQUET_MAGIC,
  type RowGroup,
  type SchemaNode,
  topColumns,
} from "../../../support/parquet-footer.js";
import type { EncodedChunk } from "./chunk.js";
import type { Expansion } from "./columns.js";

export interface ExpandedGroup {
  readonly group: RowGroup;
  /** By sparse column. */
  readonly chunks: ReadonlyMap<string, readonly Promise<EncodedChunk>[]>;
}

export async function readAt(file: FileHandle, start: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, start);
  if (bytesRead < length) throw new Error("A scratch file was cut short.");
  return buffer;
}

const startOf = ({ field_9: data, field_11: dictionary }: ChunkMetadata): bigint => dictionary ?? data;

function movedTo(offset: bigint, metadata: ChunkMetadata): ChunkMetadata {
  const field_9 = metadata.field_9 - startOf(metadata) + offset;
  return { ...metadata, field_9, ...(metadata.field_11 !== undefined && { field_11: offset }) };
}

export async function copyExpanded(
  narrow: FileHandle,
  wide: FileHandle,
  footer: Footer,
  expansions: ReadonlyMap<string, Expansion>,
  expanded: AsyncIterable<ExpandedGroup>,
): Promise<void> {
  const columns = topColumns(footer);
  const groups: RowGroup[] = [];
  let offset = BigInt(PARQUET_MAGIC.length);
  await wide.writeFile(PARQUET_MAGIC);
  for await (const { group, chunks } of expanded) {
    const copied = async (leaf: number): Promise<EncodedChunk> => {
      const metadata = group.field_1[leaf]?.field_3 as ChunkMetadata;
      return { metadata, pages: [await readAt(narrow, Number(startOf(metadata)), Number(metadata.field_7))] };
    };
    const all = await Promise.all(columns.flatMap(({ name, leaves }) => chunks.get(name) ?? leaves.map(copied)));
    const start = offset;
    const placed = all.map(({ metadata }) => {
      offset += metadata.field_7;
      return { field_2: 0n, field_3: movedTo(offset - metadata.field_7, metadata) };
    });
    const rawBytes = all.reduce((sum, { metadata }) => sum + metadata.field_6, 0n);
    groups.push({
      field_1: placed,
      field_2: rawBytes,
      field_3: group.field_3,
      field_5: start,
      field_6: offset - start,
    });
    await wide.writeFile(Buffer.concat(all.flatMap(({ pages }) => pages)));
  }

  const nodes = columns.flatMap(({ name, nodes }) => expansions.get(name)?.nodes ?? nodes);
  const width = columns.reduce((sum, { name }) => sum + (expansions.get(name)?.fields.length ?? 1), 0);
  const tail = new ByteWriter();
  const rewritten: Footer = {
    ...footer,
    field_2: [{ ...(footer.field_2[0] as SchemaNode), field_5: width }, ...nodes],
    field_4: groups,
    field_7: nodes.filter((node) => !node.field_5).map(() => ({ field_1: {} })),
  };
  serializeTCompactProtocol(tail, { ...rewritten });
  tail.appendUint32(tail.offset);
  tail.appendBytes(PARQUET_MAGIC);
  await wide.writeFile(tail.getBytes());
}
