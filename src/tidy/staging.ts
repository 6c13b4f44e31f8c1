import { appendFileSync, rmSync } from "node:fs";
import { duckdbSql } from "../functions/spelling.js";
import { type DataType, type Field, structOf } from "../schema/types.js";
import { RowWriter } from "./json/row-writer.js";
import { copyToParquet, fileSql, type Workspace } from "./workspace.js";

// Rows reach DuckDB as JSON Lines, which it reads far faster than its appender takes values one by one.
// A time is staged as a count, so that no spelling can be misread.

const FLUSH_BYTES = 2 ** 19;
/** Each part becomes Parquet while the next is being read. They start small, so that the last leaves little to wait for. */
const PART_STEP_BYTES = 2 ** 22;
const LARGEST_PART_STEPS = 16;
const DEFAULT_OBJECT_SIZE = 2 ** 24;

function stagedType(type: DataType): string {
  if (type.kind === "list") return `${stagedType(type.item)}[]`;
  if (type.kind === "struct")
    return `STRUCT(${type.fields.map((field, at) => `"${at}" ${stagedType(field.type)}`).join()})`;
  return type.kind === "timestamp" ? "BIGINT" : type.kind === "date" ? "INTEGER" : duckdbSql.type(type);
}

function restored(sql: string, type: DataType, depth = 0): string {
  if (type.kind === "timestamp") return `make_timestamptz(${sql})`;
  if (type.kind === "date") return `DATE '1970-01-01' + ${sql}`;
  if (type.kind === "list") {
    return `list_transform(${sql}, lambda item${depth}: ${restored(`item${depth}`, type.item, depth + 1)})`;
  }
  if (type.kind !== "struct") return sql;
  const members = type.fields.map(
    (field, at) => `${duckdbSql.name(field.name)} := ${restored(`${sql}['${at}']`, field.type, depth)}`,
  );
  return `CASE WHEN ${sql} IS NOT NULL THEN struct_pack(${members.join()}) END`;
}

function stagedQuery(path: string, columns: readonly Field[], longestRow: number): string {
  const values = columns.map(({ name, type }, at) => `${restored(`staged."${at}"`, type)} AS ${duckdbSql.name(name)}`);
  const types = columns.map(({ type }, at) => `'${at}': '${stagedType(type)}'`);
  const size = Math.max(DEFAULT_OBJECT_SIZE, longestRow + 1);
  return `SELECT ${values.join()} FROM read_json(${fileSql(path)}, format = 'newline_delimited', records = true,
    hive_partitioning = false, maximum_object_size = ${size}, columns = {${types.join()}}) AS staged`;
}

export interface Part {
  readonly path: string;
  readonly rows: number;
}

export async function emptyPart(workspace: Workspace, columns: readonly Field[]): Promise<Part> {
  const values = columns.map(({ name, type }) => `NULL::${duckdbSql.type(type)} AS ${duckdbSql.name(name)}`);
  const path = workspace.newPath();
  return { path, rows: await copyToParquet(workspace, `SELECT ${values.join()} LIMIT 0`, path) };
}

/** Writes rows of converted values to Parquet files in the workspace, in bounded memory. */
export async function writeParts(
  workspace: Workspace,
  columns: readonly Field[],
  rows: Iterable<unknown[]>,
): Promise<Part[]> {
  const [writer, type] = [new RowWriter(), structOf(columns)];
  const parts: Part[] = [];
  let converting: Promise<void> = Promise.resolve();
  let stage = { path: workspace.newPath(), bytes: 0, rows: 0, longestRow: 0, steps: 1 };
  const convert = async ({ path: staged, bytes, rows, longestRow }: typeof stage): Promise<void> => {
    const path = workspace.newPath();
    parts.push({
      path,
      rows: await copyToParquet(workspace, stagedQuery(staged, columns, longestRow), path, bytes / rows),
    });
    rmSync(staged);
  };
  const endPart = async (): Promise<void> => {
    appendFileSync(stage.path, writer.drain());
    await converting;
    converting = convert(stage);
    // It is awaited later. Until then a failure must not count as unhandled.
    converting.catch(() => {});
    stage = {
      path: workspace.newPath(),
      bytes: 0,
      rows: 0,
      longestRow: 0,
      steps: Math.min(stage.steps + 1, LARGEST_PART_STEPS),
    };
  };
  try {
    for (const row of rows) {
      const before = writer.length;
      writer.row(row, type);
      stage.rows++;
      stage.bytes += writer.length - before;
      stage.longestRow = Math.max(stage.longestRow, writer.length - before);
      if (stage.bytes > stage.steps * PART_STEP_BYTES) await endPart();
      else if (writer.length > FLUSH_BYTES) appendFileSync(stage.path, writer.drain());
    }
    if (stage.rows > 0) await endPart();
  } finally {
    await converting;
  }
  return parts;
}
