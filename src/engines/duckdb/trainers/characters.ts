import type { DuckDBConnection } from "@duckdb/node-api";
import type { StateTarget, Train } from "../../../sql/program.js";
import { characterCounter } from "../kernels/characters.js";
import { columnOf } from "../kernels/vectors.js";
import { chunksOf, createState } from "../values.js";

export async function countCharacters(
  connection: DuckDBConnection,
  { from, options, states }: Train,
): Promise<undefined> {
  const counter = characterCounter(options.lower === true);
  for await (const { chunk, rowCount } of chunksOf(connection, `SELECT * FROM ${from}`)) {
    counter.add(columnOf(chunk, 0), rowCount);
  }
  const rows = counter.counts().map(({ token, count, documents }) => [token, count, documents]);
  await createState(connection, states[0] as StateTarget, rows);
}
