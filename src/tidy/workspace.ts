import { resolve } from "node:path";
import type { DuckDBConnection } from "@duckdb/node-api";
import { openDatabase } from "../engines/duckdb/database.js";
import { duckdbSql } from "../functions/spelling.js";
import { type Scratch, scratchFor } from "./bytes/unpack.js";

/** What the reading of one raw file works with. */
export interface Workspace extends Scratch {
  readonly connection: DuckDBConnection;
}

export async function withWorkspace<T>(
  { path, name, scratchDir, memoryLimit }: { path: string; name: string; scratchDir: string; memoryLimit?: string },
  work: (workspace: Workspace) => Promise<T>,
): Promise<T> {
  const scratch = await scratchFor(path, name, scratchDir);
  const database = await openDatabase({ spillDir: scratch.newPath(), memoryLimit });
  try {
    // This optimizer turns a long IN list into a join, and with a join DuckDB no longer keeps rows in order.
    await database.connection.run("SET disabled_optimizers = 'in_clause'");
    return await work({ ...scratch, connection: database.connection });
  } finally {
    database.close();
  }
}

/** SQL for the path of exactly this file. DuckDB would take `*`, `?` and `[` in it for a pattern. */
export function fileSql(path: string): string {
  return duckdbSql.text(resolve(path).replace(/[*?[]/g, "[$&]"));
}

/** A row group is held in memory until it is whole, so large rows get small groups. */
const ROW_GROUP = { bytes: 2 ** 24, fewestRows: 2048, mostRows: 122_880 };

/** Writes a query's rows to a Parquet file in their order, and counts them. `rowBytes` is a row's rough size. */
export async function copyToParquet(
  { connection }: Workspace,
  query: string,
  path: string,
  rowBytes = 512,
): Promise<number> {
  const rows = Math.min(ROW_GROUP.mostRows, Math.max(ROW_GROUP.fewestRows, Math.round(ROW_GROUP.bytes / rowBytes)));
  const options = `FORMAT parquet, COMPRESSION snappy, ROW_GROUP_SIZE ${rows}, USE_TMP_FILE false`;
  const result = await connection.runAndReadAll(`COPY (${query}) TO ${duckdbSql.text(resolve(path))} (${options})`);
  return Number(result.getRows()[0]?.[0]);
}
