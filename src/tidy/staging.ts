import { appendFileSync, rmSync } from "node:fs";
import { duckdbSql } from "../functions/spelling.js";
import type { DataType, Field } from "../schema/types.js";
import { copyToParquet, fileSql, type Workspace } from "./workspace.js";

// Rows reach DuckDB as JSON Lines, which it reads far faster than its appender takes values one by one.
// A struct's keys are its fields' positions, and a time is a count, so that no name or spelling can be misread.

const FLUSH_LENGTH = 2 ** 16;
/** Each part becomes Parquet while the next is being read, and is then removed. */
const PART_LENGTH = 2 ** 26;
const DEFAULT_OBJECT_SIZE = 2 ** 24;

type Encode = (value: unknown) => string;

function encoder(type: DataType): Encode {
  if (type.kind === "string") return JSON.stringify;
  if (type.kind === "list") {
    const encodeItem = encoder(type.item);
    return (items) => (items === null ? "null" : `[${(items as unknown[]).map((item) => encodeItem(item)).join()}]`);
  }
  if (type.kind !== "struct") return (value) => (Object.is(value, -0) ? "-0.0" : `${value}`);
  const encoders = type.fields.map((field) => encoder(field.type));
  const keys = type.fields.map((_, position) => `${position > 0 ? "," : ""}"${position}":`);
  return (values) => {
    if (values === null) return "null";
    let text = "{";
    for (let at = 0; at < keys.length; at++) text += `${keys[at]}${encoders[at]?.((values as unknown[])[at])}`;
    return `${text}}`;
  };
}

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
  const size = Math.max(DEFAULT_OBJECT_SIZE, 3 * longestRow + 1);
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
  const encode = encoder({ kind: "struct", fields: columns });
  const parts: Part[] = [];
  let converting: Promise<void> = Promise.resolve();
  let [staged, text, length, longestRow] = [workspace.newPath(), "", 0, 0];
  const convert = async (source: string, query: string): Promise<void> => {
    const path = workspace.newPath();
    parts.push({ path, rows: await copyToParquet(workspace, query, path) });
    rmSync(source);
  };
  const endPart = async (): Promise<void> => {
    appendFileSync(staged, text);
    await converting;
    converting = convert(staged, stagedQuery(staged, columns, longestRow));
    // It is awaited later. Until then a failure must not count as unhandled.
    converting.catch(() => {});
    [staged, text, length] = [workspace.newPath(), "", 0];
  };
  try {
    for (const row of rows) {
      const line = encode(row);
      text += `${line}\n`;
      length += line.length;
      longestRow = Math.max(longestRow, line.length);
      if (length > PART_LENGTH) await endPart();
      if (text.length < FLUSH_LENGTH) continue;
      appendFileSync(staged, text);
      text = "";
    }
    if (length > 0) await endPart();
  } finally {
    await converting;
  }
  return parts;
}
