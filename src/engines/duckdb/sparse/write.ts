// DuckDB writes the rows with their counts sparse. That file is then copied, and the counts are expanded on the way.
import { type FileHandle, mkdir, open, rm } from "node:fs/promises";
import { join } from "node:path";
import type { DuckDBConnection } from "@duckdb/node-api";
import { ByteWriter } from "hyparquet-writer/src/bytewriter.js";
import { serializeTCompactProtocol } from "hyparquet-writer/src/thrift.js";
import { fieldNamed } from "../../../job/plan.js";
import type { Field } from "../../../schema/types.js";
import type { SparseColumn, Write } from "../../../sql/program.js";
import {
  type ChunkMetadata,
  type Footer,
  PARQUET_MAGIC,
  type RowGroup,
  readFooter,
  type SchemaNode,
  topColumns,
} from "../../../support/parquet-footer.js";
import type { WrittenTable } from "../../engine.js";
import { columnOf } from "../kernels/vectors.js";
import { exactPath } from "../sources.js";
import { chunksOf, queryRows } from "../values.js";
import { partFile, writeTable } from "../write.js";
import type { EncodedChunk } from "./chunk.js";
import { type Expansion, idCounts, pivotCells } from "./columns.js";

export async function writeSparseTable(
  connection: DuckDBConnection,
  { output, from, sparse = [] }: Write,
  root: string,
  scratchDir: string,
): Promise<WrittenTable> {
  const { rows, columns = [] } = await writeTable(
    connection,
    `SELECT * FROM ${from}`,
    scratchDir,
    from,
    "parquet",
    sparse,
  );
  const expansions = new Map<string, Expansion>();
  for (const each of sparse) expansions.set(each.name, await expansionOf(connection, each, columns));
  const [narrowPath, file] = [join(scratchDir, partFile(from, "parquet")), partFile(output, "parquet")];
  await mkdir(join(root, output), { recursive: true });
  await withFile(narrowPath, "r", (narrow) =>
    withFile(join(root, file), "w", async (wide) => {
      const footer = await readFooter((start, length) => readAt(narrow, start, length), (await narrow.stat()).size);
      await copyExpanded(narrow, wide, footer, expansions, expandedGroups(connection, narrowPath, footer, expansions));
    }),
  );
  await rm(narrowPath);
  return { rows, files: [file], columns: columns.flatMap((field) => expansions.get(field.name)?.fields ?? [field]) };
}

async function expansionOf(
  connection: DuckDBConnection,
  { name, pivot }: SparseColumn,
  columns: readonly Field[],
): Promise<Expansion> {
  if (!pivot) return idCounts(name);
  const names = (await queryRows(connection, pivot.namesSql)).map(String);
  const { type } = fieldNamed(columns, name);
  const values = type.kind === "struct" ? fieldNamed(type.fields, "values").type : type;
  return pivotCells(name, names, values.kind === "list" && values.item.kind === "int" ? "int" : "long", pivot.fill);
}

async function withFile(path: string, flags: string, use: (file: FileHandle) => Promise<void>): Promise<void> {
  const file = await open(path, flags);
  await use(file).finally(() => file.close());
}

async function readAt(file: FileHandle, start: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, start);
  if (bytesRead < length) throw new Error("A scratch file was cut short.");
  return buffer;
}

interface ExpandedGroup {
  readonly group: RowGroup;
  /** By sparse column. */
  readonly chunks: ReadonlyMap<string, readonly Promise<EncodedChunk>[]>;
}

async function* expandedGroups(
  connection: DuckDBConnection,
  path: string,
  { field_4: groups }: Footer,
  expansions: ReadonlyMap<string, Expansion>,
): AsyncGenerator<ExpandedGroup> {
  const reads = [...expansions.values()].flatMap(({ reads }) => reads);
  const sql = `SELECT ${reads.join(", ")} FROM read_parquet(${exactPath(path)}, hive_partitioning = false)`;
  const start = () => [...expansions].map(([name, expansion]) => ({ name, encoder: expansion.startGroup() }));
  let [place, taken, encoders] = [0, 0, start()];
  for await (const { chunk, rowCount } of chunksOf(connection, sql)) {
    for (let from = 0; from < rowCount; ) {
      const group = groups[place] as RowGroup;
      const to = Math.min(rowCount, from + Number(group.field_3) - taken);
      for (const [at, { encoder }] of encoders.entries())
        encoder.add(columnOf(chunk, 2 * at), columnOf(chunk, 2 * at + 1), from, to);
      [taken, from] = [taken + to - from, to];
      if (taken < group.field_3) continue;
      yield { group, chunks: new Map(encoders.map(({ name, encoder }) => [name, encoder.finish()])) };
      [place, taken, encoders] = [place + 1, 0, start()];
    }
  }
}

const startOf = ({ field_9: data, field_11: dictionary }: ChunkMetadata): bigint => dictionary ?? data;

function movedTo(offset: bigint, metadata: ChunkMetadata): ChunkMetadata {
  const field_9 = metadata.field_9 - startOf(metadata) + offset;
  return { ...metadata, field_9, ...(metadata.field_11 !== undefined && { field_11: offset }) };
}

async function copyExpanded(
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
