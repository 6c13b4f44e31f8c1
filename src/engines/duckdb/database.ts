import { totalmem } from "node:os";
import { type DuckDBConnection, DuckDBInstance } from "@duckdb/node-api";

export interface DatabaseOptions {
  /** Where DuckDB spills. Without one it fails at its memory limit. */
  readonly spillDir?: string;
  /** Such as "2GB". By default FEATUREMILL_MEMORY, or half of the machine's. */
  readonly memoryLimit?: string;
}

export interface Database {
  readonly connection: DuckDBConnection;
  close(): void;
}

/** An in-memory DuckDB, in UTC, that never downloads an extension. */
export async function openDatabase({ spillDir, memoryLimit }: DatabaseOptions = {}): Promise<Database> {
  const available = Math.min(totalmem(), process.constrainedMemory?.() || Number.POSITIVE_INFINITY);
  const { FEATUREMILL_MEMORY, FEATUREMILL_THREADS } = process.env;
  const instance = await DuckDBInstance.create(":memory:", {
    autoinstall_known_extensions: "false",
    autoload_known_extensions: "false",
    memory_limit: memoryLimit ?? (FEATUREMILL_MEMORY || `${Math.floor(available / 2 / 2 ** 20)}MiB`),
    temp_directory: spillDir ?? "",
    ...(FEATUREMILL_THREADS && { threads: FEATUREMILL_THREADS }),
  });
  const connection = await instance.connect();
  await connection.run("SET TimeZone = 'UTC'");
  return {
    connection,
    close() {
      connection.closeSync();
      instance.closeSync();
    },
  };
}
