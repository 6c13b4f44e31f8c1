import type { DuckDBConnection } from "@duckdb/node-api";
import type { Train } from "../../sql/program.js";
import { characterCounter } from "./kernels/characters.js";
import { columnOf } from "./kernels/vectors.js";
import { chunksOf, createTable } from "./values.js";

/** For each of the instruction's states, its rows without their ids. */
type Trained = (readonly unknown[])[][];

async function countCharacters(connection: DuckDBConnection, { from }: Train): Promise<Trained> {
  const counter = characterCounter();
  for await (const { chunk, rowCount } of chunksOf(connection, `SELECT * FROM ${from}`)) {
    counter.add(columnOf(chunk, 0), rowCount);
  }
  return [counter.counts().map(({ token, count, documents }) => [token, count, documents])];
}

/** Makes a table for each of the instruction's states. */
export async function train(connection: DuckDBConnection, instruction: Train): Promise<void> {
  if (instruction.trainer !== "countCharacters") throw new RangeError(`DuckDB has no trainer ${instruction.trainer}`);
  const trained = await countCharacters(connection, instruction);
  for (const [position, { name, columns }] of instruction.states.entries()) {
    await createTable(
      connection,
      name,
      columns,
      (trained[position] ?? []).map((row, id) => [id, ...row]),
    );
  }
}
