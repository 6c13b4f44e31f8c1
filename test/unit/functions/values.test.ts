import { tokenizer } from "featuremill";
import { describe, expect, it } from "vitest";
import { runOnDuckDb } from "../../../src/engines/duckdb/engine.js";
import { FUNCTIONS } from "../../../src/functions/index.js";
import { wrap } from "../../../src/job/expr/index.js";
import { columnNode, nodeOf } from "../../../src/job/expr/nodes.js";
import { walk } from "../../../src/job/plan.js";
import { STRING, typeName } from "../../../src/schema/types.js";
import type { Cases } from "../../support/function-cases/case.js";
import { AGGREGATE_CASES, ROW_CASES } from "../../support/function-cases/index.js";
import { queryOn, testEveryFunction } from "../../support/function-cases/suite.js";
import { useScratch } from "../../support/scratch.js";
import type { Loose } from "../../support/typed-tables.js";

const query = queryOn({ name: "duckdb", run: runOnDuckDb }, useScratch().dir);

it("has cases that call each function of the table, and expect its declared type", () => {
  const cases: Cases = Object.assign({}, AGGREGATE_CASES, ...Object.values(ROW_CASES));
  for (const name of Object.keys(FUNCTIONS)) {
    expect(cases[name]?.length, `${name} needs cases in test/support/function-cases`).toBeGreaterThan(0);
    for (const { call, types, type } of cases[name]) {
      const node = nodeOf(call(...types.map((each) => wrap(columnNode({ name: "x", type: each })))));
      expect([...walk(node)].map((part) => part.kind === "call" && part.name)).toContain(name);
      expect(typeName(node.type), name).toBe(type);
    }
  }
});

it("keeps a U+FEFF that a lookup's state starts with", async () => {
  const { rows } = await query({ columns: [{ name: "text", type: STRING }], rows: [["a\ufeff"]] }, (table) => {
    const tokens = table.fit(
      "tokens",
      tokenizer((row: Loose) => row.text, { by: "characters" }),
    );
    return table.select((row: Loose) => ({
      lengths: tokens.ids(row.text).map((id: Loose) => tokens.tokenOf(id).length()),
    }));
  });
  expect(rows).toEqual([[[1, 1]]]);
});

describe("on DuckDB", () => testEveryFunction(query));
