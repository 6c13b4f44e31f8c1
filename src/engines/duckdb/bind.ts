import type { DuckDBConnection } from "@duckdb/node-api";
import { duckdbSql } from "../../functions/spelling.js";
import { STATE_ID } from "../../job/plan.js";
import type { Bind } from "../../sql/program.js";
import { characterIds } from "./kernels/characters.js";
import { gather } from "./kernels/gather.js";
import { registerKernel } from "./kernels/register.js";
import { readMatrix } from "./matrices.js";

/** Makes what the dialect's lookups call: a variable, an enum or a kernel. */
export async function bind(
  connection: DuckDBConnection,
  { name, from, column, type, use, options }: Bind,
): Promise<void> {
  const inOrder = `SELECT ${duckdbSql.name(column)} FROM ${from} ORDER BY ${STATE_ID}`;
  const read = async (sql: string): Promise<unknown[]> => (await connection.runAndReadAll(sql)).getColumns()[0] ?? [];
  const values = async (): Promise<unknown[]> => {
    if (type.kind !== "string") return read(inOrder);
    // The binding drops a U+FEFF from the start of a text that it decodes.
    const hex = await read(`SELECT hex(${duckdbSql.name(column)}) FROM ${from} ORDER BY ${STATE_ID}`);
    return hex.map((digits) => (digits === null ? null : Buffer.from(String(digits), "hex").toString()));
  };
  switch (use) {
    case "size":
      await connection.run(`SET VARIABLE ${name} = (SELECT CAST(count(*) AS INTEGER) FROM ${from})`);
      return;
    case "value":
      await connection.run(`SET VARIABLE ${name} = (${inOrder} LIMIT 1)`);
      return;
    case "index":
      await connection.run(`CREATE TYPE ${name} AS ENUM (${inOrder})`);
      return;
    case "at":
      return registerKernel(connection, name, gather(await values(), type));
    case "characters": {
      const unknown = options.unknown === null ? null : Number(options.unknown);
      return registerKernel(
        connection,
        name,
        characterIds((await values()).map(String), Number(options.first), unknown),
      );
    }
    case "mean":
    case "nearest": {
      const { meanOf, nearestOf } = await import("./kernels/models.js");
      const matrix = await readMatrix(connection, from, column);
      return registerKernel(connection, name, use === "mean" ? meanOf(matrix, options) : nearestOf(matrix));
    }
  }
}
