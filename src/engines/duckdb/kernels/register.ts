import type { DuckDBConnection } from "@duckdb/node-api";
import { DuckDBScalarFunction } from "@duckdb/node-api";
import duckdb from "@duckdb/node-bindings";
import type { DataType } from "../../../schema/types.js";
import { messageOf } from "../../../support/errors.js";
import { duckDbType } from "../types.js";
import { columnOf, type Vector } from "./vectors.js";

/** A SQL function that runs as JavaScript over a chunk of rows at a time. It must mark its own null results. */
export interface Kernel {
  readonly args: readonly DataType[];
  readonly returns: DataType;
  run(rows: number, output: Vector, ...args: Vector[]): void;
}

export function registerKernel(connection: DuckDBConnection, name: string, { args, returns, run }: Kernel): void {
  const scalar = new DuckDBScalarFunction();
  scalar.setName(name);
  scalar.setReturnType(duckDbType(returns));
  for (const type of args) scalar.addParameter(duckDbType(type));
  duckdb.scalar_function_set_function(scalar.scalar_function, (info, chunk, output) => {
    try {
      run(duckdb.data_chunk_get_size(chunk), output, ...args.map((_, position) => columnOf(chunk, position)));
    } catch (error) {
      duckdb.scalar_function_set_error(info, messageOf(error));
    }
  });
  connection.registerScalarFunction(scalar);
  scalar.destroySync();
}
