import { expect, it } from "vitest";
import { runOnDuckDb } from "../../src/engines/duckdb/engine.js";
import { STRING } from "../../src/schema/types.js";
import { randomUrls } from "../support/function-cases/random-urls.js";
import { queryOn, testEveryFunction } from "../support/function-cases/suite.js";
import { useScratch } from "../support/scratch.js";
import { seeds } from "../support/seeded.js";
import { describeWithSpark, sharedSpark } from "../support/spark.js";
import type { Loose } from "../support/typed-tables.js";

const { dir } = useScratch();
const onSpark = queryOn({ name: "spark", run: sharedSpark }, dir);
const onDuckDb = queryOn({ name: "duckdb", run: runOnDuckDb }, dir);

describeWithSpark("the function table on Spark", () => {
  testEveryFunction(onSpark);

  it.each(seeds(1))("urlHost on DuckDB is parse_url on random addresses, seed %i", async (seed) => {
    const table = { columns: [{ name: "url", type: STRING }], rows: randomUrls(seed, 20_000).map((url) => [url]) };
    const hosts = (urls: Loose) => urls.derive((row: Loose) => ({ host: row.url.urlHost() }));
    const [spark, duckdb] = [(await onSpark(table, hosts)).rows, (await onDuckDb(table, hosts)).rows];
    const different = spark.filter(([, host], at) => host !== duckdb[at][1]);
    expect(different, JSON.stringify(different.slice(0, 20))).toEqual([]);
    expect(spark.filter(([, host]) => host !== null).length).toBeGreaterThan(2000);
  });
});
