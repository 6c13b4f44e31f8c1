import { defineJob, input, load, parquet, run, type Table } from "featuremill";
import { type AnyRow, outputRows } from "./runs.js";
import { useScratch } from "./scratch.js";

// biome-ignore lint/suspicious/noExplicitAny: the tables' columns differ from test to test
type AnyTable = Table<any>;
type Given = [columns: Parameters<typeof input>[0], rows: AnyRow[]];

/** Call at the top of a test file. Runs small jobs on rows given in place. */
export function useTables() {
  const scratch = useScratch();

  function runOn(given: Given[], build: (...tables: AnyTable[]) => AnyTable, options = {}) {
    const job = defineJob({
      name: "test",
      inputs: Object.fromEntries(given.map(([columns], at) => [`in${at}`, input(columns)])),
      build: (tables) => ({ out: parquet(build(...(Object.values(tables) as AnyTable[]))) }),
    });
    const inputs = Object.fromEntries(given.map(([, rows], at) => [`in${at}`, scratch.jsonLines("rows.jsonl", rows)]));
    return run(job, { inputs, out: scratch.dir(), ...options });
  }

  return {
    scratch,
    runOn,
    rowsOf: async (given: Given[], build: (...tables: AnyTable[]) => AnyTable) =>
      outputRows(await runOn(given, build), "out"),
    /** Fits on the first rows, and gives what the fitted run makes of the others. */
    async applied(given: Given, build: (table: AnyTable) => AnyTable, rows: AnyRow[]): Promise<AnyRow[]> {
      const model = await load((await runOn([given], build)).dir);
      return model.apply(rows).finally(() => model.close());
    },
  };
}
