// Counts go into Parquet through a writer of their own. JSON Lines gets them from DuckDB, cell by cell.

import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { count, defineJob, input, jsonLines, parquet, range, run, t, vocabulary, when } from "featuremill";
import { expect, it } from "vitest";
import { openDatabase } from "../../src/engines/duckdb/database.js";
import { exactPath } from "../../src/engines/duckdb/sources.js";
import { queryRows } from "../../src/engines/duckdb/values.js";
import { outputRows } from "../support/runs.js";
import { useScratch } from "../support/scratch.js";
import { seeded, seeds } from "../support/seeded.js";

const scratch = useScratch();
const columns = { user: t.int(), item: t.string(), n: t.int(), tags: t.list(t.string()) };

async function bothWays(rows, build) {
  const job = defineJob({
    name: "test",
    inputs: { events: input(columns) },
    build({ events }) {
      const table = build(events);
      return { sparse: parquet(table), dense: jsonLines(table) };
    },
  });
  const done = await run(job, { inputs: { events: scratch.jsonLines("events.jsonl", rows) }, out: scratch.dir() });
  const lines = await readFile(join(done.dir, done.outputs.dense.files[0]), "utf8");
  const written = await outputRows(done, "sparse");
  expect(done.outputs.sparse.columns).toEqual(done.outputs.dense.columns);
  expect(written.map((row) => `${JSON.stringify(row)}\n`).join("") === lines).toBe(true);
  return { written, path: exactPath(join(done.dir, done.outputs.sparse.files[0])) };
}

async function ask(sql: string) {
  const { connection, close } = await openDatabase();
  return queryRows(connection, sql).finally(close);
}

const byItem = (events, value, fill, name = "items") =>
  events.groupBy("user").pivot(name, (row) => ({ name: row.item.replaceAll(/^i/, name), value: value(row) }), { fill });

function withTagCounts(events) {
  const tags = events.fit(
    "tags",
    vocabulary((row) => row.tags),
  );
  return events.derive((row) => ({ counts: tags.countIds(tags.idsOf(row.tags)) }));
}

it.each(seeds(6))("writes what DuckDB would, with seed %i", async (seed) => {
  const random = seeded(seed);
  const orNull = (value) => (random.oneIn(5) ? null : value);
  const rows = random.several(1, 300, () => ({
    user: orNull(random.below(40)),
    item: orNull(`i${random.pick(["", " é", '"', ".", "😀"])}${random.below(9)}`),
    n: orNull(random.pick([0, 1, -1, 2 ** 31 - 1, -(2 ** 31), random.below(999)])),
    tags: orNull(random.several(0, 9, () => `t${random.below(12)}`)),
  }));
  const fill = () => random.pick([undefined, 0, -1]);
  await bothWays(rows, (events) =>
    withTagCounts(events)
      .join(
        byItem(events, (row) => row.n.max(), fill(), "most"),
        { on: "user", how: "full" },
      )
      .join(
        byItem(events, (row) => row.n.sum(), fill(), "sum"),
        { on: "user", how: "left" },
      )
      .join(
        byItem(events, () => when(count().gt(0), 0.5), undefined, "half"),
        { on: "user", how: "left" },
      ),
  );
  await bothWays(rows, (events) =>
    withTagCounts(events)
      .derive((row) => ({ again: row.counts, width: row.counts.size() }))
      .filter((row) => row.n.ge(0)),
  );
});

it("spans row groups and pages, with more values than a byte can number", async () => {
  const rows = Array.from({ length: 400 }, (_, n) => ({ user: n, n, item: `i${n % 3}`, tags: [`t${n % 40}`] }));
  const { written, path } = await bothWays(rows, (seeds) => {
    const tags = seeds.fit(
      "tags",
      vocabulary((row) => row.tags),
    );
    const events = seeds
      .derive(() => ({ m: range(100) }))
      .explode("m")
      .derive((row) => ({ user: row.n.mul(100).add(row.m) }));
    return byItem(events, (row) => row.user.max(), undefined).derive((row) => ({
      counts: tags.countIds(
        range(when(row.user.lt(800), row.user, row.user.mod(5))).map((id) =>
          when(row.user.mod(2).eq(0), 7, id.mul(-37).mod(43)),
        ),
      ),
    }));
  });
  expect(written).toHaveLength(40_000);
  expect(written[398].counts[7]).toBe(398);
  expect(await ask(`SELECT num_row_groups > 1 FROM parquet_file_metadata(${path})`)).toEqual([[true]]);
  const codecs = `SELECT DISTINCT path_in_schema FROM parquet_metadata(${path}) WHERE compression = 'SNAPPY'`;
  expect(await ask(codecs)).toEqual([["user"]]);
  // Readers skip row groups by their statistics.
  for (const user of [0, 99, 12_000, 39_999])
    expect(await ask(`SELECT user FROM read_parquet(${path}) WHERE items0 = ${user}`)).toEqual([[user]]);
  expect(await ask(`SELECT count(*) FROM read_parquet(${path}) WHERE items2 IS NULL`)).toEqual([[26_700]]);
});

it("writes no rows, no names and no ids", async () => {
  const rows = [{ user: 1, item: "i1", n: 1, tags: ["a"] }];
  const none = (events) =>
    withTagCounts(byItem(events, count, 0).join(events, { on: "user" })).filter((row) => row.n.gt(1));
  expect((await bothWays(rows, none)).written).toEqual([]);
  const bare = [{ user: 1, item: null, n: 1, tags: [] }];
  expect((await bothWays(bare, (events) => byItem(events, count, 0))).written).toEqual([{ user: 1 }]);
  expect((await bothWays(bare, withTagCounts)).written[0].counts).toEqual([]);
  const nothing = (events) => events.groupBy().pivot("items", (row) => ({ name: row.item, value: count() }));
  await expect(bothWays(bare, nothing)).rejects.toThrow(/"sparse" would have no columns/);
});
