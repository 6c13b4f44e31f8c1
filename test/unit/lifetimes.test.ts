import { expect, it } from "vitest";
import { spentTables } from "../../src/engines/duckdb/lifetimes.js";

it("frees a kept table after its last reader, even one that reads it through views", () => {
  const program = [
    { kind: "view", name: "step_1", sql: "SELECT 1", keep: true },
    { kind: "view", name: "step_10", sql: "SELECT * FROM\nstep_1", keep: true },
    { kind: "view", name: "output", sql: "SELECT * FROM step_10", keep: false },
    { kind: "pivot", name: "wide", from: "output", columns: [] },
    { kind: "write", output: "rows", from: "wide", format: "parquet" },
    { kind: "collect", key: "metric", sql: "SELECT 2" },
  ];
  expect(spentTables(program)).toEqual([[], ["step_1"], [], [], ["step_10"], []]);
});
