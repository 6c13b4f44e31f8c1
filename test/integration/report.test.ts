import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import {
  apply,
  categories,
  count,
  csv,
  DataError,
  defineJob,
  input,
  type Job,
  kMeans,
  list,
  parquet,
  type RunResult,
  run,
  t,
} from "featuremill";
import { kickstarter } from "featuremill/jobs";
import { describe, expect, it } from "vitest";
import { openDatabase } from "../../src/engines/duckdb/database.js";
import type { Profile } from "../../src/report/profile.js";
import { featuremill } from "../support/cli.js";
import { sampleInputs } from "../support/runs.js";
import { useScratch } from "../support/scratch.js";
import { describeOnRealData, sharedPath } from "../support/shared.js";

const scratch = useScratch();
const profileOf = ({ dir }: RunResult): Profile => JSON.parse(readFileSync(join(dir, "profile.json"), "utf8"));
const columnOf = (result: RunResult, table: string, name: string) =>
  profileOf(result)
    .tables.find((each) => each.name === table)
    .columns.find((column) => column.name === name);

const orders = (maxDrift?: Job["maxDrift"]) =>
  defineJob({
    name: "orders",
    maxDrift,
    inputs: {
      orders: input(
        {
          id: t.long().key(),
          price: t.double(),
          city: t.string(),
          note: t.string(),
          refund: t.double(),
          returned: t.boolean().label(),
        },
        { keepOtherColumns: true },
      ),
    },
    build({ orders }) {
      const cities = orders.fit(
        "cities",
        categories((row) => row.city),
      );
      return {
        training: parquet(orders.select((row) => ({ id: row.id, price: row.price, city: cities.index(row.city) }))),
      };
    },
  });

function ordersFile(first: number, change: (id: number) => object = () => ({})) {
  const rows = Array.from({ length: 200 }, (_, row) => {
    const id = first + row;
    const returned = id % 10 === 0;
    const city = ["Oslo", "Lima", "Pune"][id % 3];
    return {
      id,
      price: (id * 37) % 101,
      city,
      note: `note ${id}`,
      refund: returned ? id % 7 : null,
      returned,
      ...change(id),
    };
  });
  return { orders: scratch.jsonLines("orders.jsonl", rows) };
}
const dearer = (id: number) => ({ price: 80 + (id % 50) });

describe("warnings", () => {
  it("name a leak, imbalance, dull columns and repeated keys", async () => {
    const inputs = ordersFile(0, (id) => ({ shop: "main", id: id === 7 ? 8 : id }));
    const result = await run(orders(), { inputs, out: scratch.dir() });
    expect(result.warnings).toEqual([
      `The column "refund" of "orders" alone nearly predicts "returned" (AUC 1.00). The job's outputs do not use it.`,
      expect.stringContaining(`"returned" are uneven: "false" has 90%`),
      `In the input "orders", "shop" is the same in every row.`,
      `In the input "orders", "refund" is mostly null (90%).`,
      `"orders" repeats a key: 1 row was dropped.`,
    ]);
    expect(columnOf(result, "orders", "id")).toMatchObject({ values: 199, distinct: 199 });
  });

  it("say when the outputs use a leak", async () => {
    const inputs = ordersFile(0, (id) => ({ price: id % 10 === 0 ? -1 : id }));
    expect((await run(orders(), { inputs, out: scratch.dir() })).warnings.join()).toMatch(/"price".*?outputs use it/);
  });

  it("find backers_count in the Kickstarter sample", async () => {
    const { leaks } = profileOf(await run(kickstarter, { inputs: sampleInputs(kickstarter), out: scratch.dir() }));
    expect(leaks).toMatchObject([{ column: "backers_count", label: "final_status", used: false }]);
  });
});

describeOnRealData("on the real campaigns", () => {
  it("finds backers_count, and nothing else", async () => {
    const inputs = { campaigns: sharedPath("data/kickstarter") };
    const result = await run(kickstarter, { inputs, out: scratch.dir(), only: ["campaigns"] });
    expect(profileOf(result).leaks.map(({ column }) => column)).toEqual(["backers_count"]);
  });
});

describe("drift", () => {
  it("is measured against the latest run, with changes of schema", async () => {
    const out = scratch.dir();
    const first = await run(orders(), { inputs: ordersFile(0), out });
    const alike = await run(orders(), { inputs: ordersFile(1000), out });
    expect(first.drift).toBeUndefined();
    expect(alike.drift.against).toBe(first.runId);
    expect(alike.warnings).toEqual(first.warnings);

    const inputs = ordersFile(2000, (id) => ({ ...dearer(id), coupon: id % 3 }));
    const changed = await run(orders(), { inputs, out });
    expect(changed.warnings.filter((warning) => !first.warnings.includes(warning))).toEqual([
      expect.stringMatching(new RegExp(`"price" of "orders" \\(PSI [\\d.]+\\) has drifted from run ${alike.runId}`)),
      `Since run ${alike.runId}, the input "orders" gained "coupon".`,
    ]);
    expect((await run(orders(), { inputs, out, force: true })).drift).toEqual(changed.drift);
  });

  it("keeps a run from becoming the latest until it is accepted", async () => {
    const out = scratch.dir();
    const latest = () => JSON.parse(readFileSync(join(out, "features/orders/latest.json"), "utf8")).runId;
    const first = await run(orders(0.25), { inputs: ordersFile(0), out });
    const inputs = ordersFile(1000, dearer);
    for (const _ of ["made", "found again"]) {
      const error = await run(orders(0.25), { inputs, out }).catch((thrown) => thrown);
      expect(error).toBeInstanceOf(DataError);
      expect(error.message).toMatch(/"price" of "orders".*over 0.25.*--accept-drift/s);
      expect(existsSync(/See (.*)\./.exec(error.message)[1])).toBe(true);
      expect(latest()).toBe(first.runId);
    }
    const accepted = await run(orders(0.25), { inputs, out, acceptDrift: true });
    expect([accepted.reused, latest()]).toEqual([true, accepted.runId]);
    expect((await run(orders({ city: 0.1 }), { inputs: ordersFile(0), out })).runId).toBe(latest());
  });

  it("is measured against the training rows under apply, as are unseen values", async () => {
    const out = scratch.dir();
    const { dir, runId } = await run(orders({ price: 0.25 }), { inputs: ordersFile(0), out });
    const unlabelled = () => ({ returned: undefined, refund: undefined, note: undefined });
    expect((await apply(dir, { inputs: ordersFile(1000, unlabelled), out })).warnings).toEqual([]);

    const moved = await apply(dir, { inputs: ordersFile(1000, (id) => (id % 2 ? { city: "Kobe" } : {})), out });
    expect(moved.drift.against).toBe(runId);
    expect(moved.warnings).toEqual([
      expect.stringContaining(
        `50% of the values are unseen by the fit "cities", against 0% in training, such as "Kobe"`,
      ),
      expect.stringMatching(/"city" of "orders".*drifted from the training rows/),
    ]);
    await expect(apply(dir, { inputs: ordersFile(1000, dearer), out })).rejects.toThrow(
      /"price".*Nothing was published/s,
    );
    expect(readdirSync(dirname(moved.dir))).toHaveLength(2);
  });

  it("refuses a limit that is no number, or is for no column", () => {
    expect(() => orders(-1)).toThrow("maxDrift must be a number from 0");
    expect(() => defineJob({ ...kickstarter, maxDrift: { goals: 1 } } as never)).toThrow('Did you mean "goal"?');
  });
});

describe("samples", () => {
  it("come from all over a large sorted file, and are the same each time", async () => {
    const path = join(scratch.dir(), "sorted.parquet");
    const { connection, close } = await openDatabase();
    await connection.run(`COPY (SELECT i AS n, i % 2 = 0 AS even FROM range(3000000) AS rows(i)) TO '${path}'`);
    close();
    const job = defineJob({
      name: "sorted",
      inputs: { numbers: input({ n: t.long(), even: t.boolean() }) },
      build: ({ numbers }) => ({ copy: parquet(numbers) }),
    });
    const options = { inputs: { numbers: path }, out: scratch.dir() };
    const result = await run(job, options);
    for (const table of ["numbers", "copy"]) {
      const { rows, effectiveRows, distribution } = columnOf(result, table, "n");
      expect(rows / 2000).toBeCloseTo(1, 1);
      expect(effectiveRows).toBeLessThan(100);
      expect(distribution.mean / 3e6).toBeCloseTo(0.5, 1);
      expect([distribution.min < 3e5, distribution.max > 2.7e6]).toEqual([true, true]);
      expect(columnOf(result, table, "even").top[0].count / rows).toBeCloseTo(0.5, 1);
    }
    const profile = profileOf(result);
    expect(profileOf(await run(job, { ...options, force: true }))).toEqual(profile);
  });

  it.each(["parquet", "csv", "jsonl"] as const)("of a pivot are read back from %s", async (format) => {
    const job = defineJob({
      name: "wide",
      inputs: { events: input({ user: t.string(), item: t.string() }) },
      build: ({ events }) => ({
        wide: csv(events.groupBy("user").pivot("items", (row) => ({ name: row.item, value: count() }))),
      }),
    });
    const events = Array.from({ length: 400 }, (_, row) => ({ user: `a,"\n${row % 4}`, item: `=item${row % 200}` }));
    const result = await run(job, {
      inputs: { events: scratch.jsonLines("e.jsonl", events) },
      out: scratch.dir(),
      format,
    });
    const { schema, columns } = profileOf(result).tables[1];
    expect([schema.length, columns.length]).toEqual([201, 25]);
    expect(columns[0]).toMatchObject({ name: "user", values: 4, distinct: 4 });
    expect(columns[1]).toMatchObject({ values: 1, nulls: 3, distribution: { max: 2 } });
  });
});

it("draws clusters of sums from the rows that were clustered", async () => {
  const job = defineJob({
    name: "shoppers",
    inputs: { events: input({ user: t.int(), spent: t.double() }) },
    build({ events }) {
      const totals = events.groupBy("user").aggregate((row) => ({ spent: row.spent.sum() }));
      const users = totals.derive((row) => ({ vector: list(row.spent) }));
      const model = users.fit(
        "kinds",
        kMeans((row) => row.vector, { k: 2 }),
      );
      return { users: parquet(users.derive((row) => ({ kind: model.predict(row.vector) }))) };
    },
  });
  const events = Array.from({ length: 3000 }, (_, row) => ({ user: row % 30, spent: row % 3 === 0 ? 5 : 1 }));
  const result = await run(job, { inputs: { events: scratch.jsonLines("e.jsonl", events) }, out: scratch.dir() });
  expect(profileOf(result).clusters[0].clusters.map(({ points }) => points.length)).toEqual([20, 10]);
});

it("lists runs and finds their reports", async () => {
  const out = scratch.dir();
  expect((await featuremill(["report", "--out", out])).stderr).toContain("There are no runs");
  const first = await run(orders(), { inputs: ordersFile(0), out });
  const second = await run(orders(), { inputs: ordersFile(1000), out });
  const applied = await apply(first.dir, { inputs: ordersFile(2000), out });
  const cli = (...args: string[]) => featuremill([...args, "--out", out], { env: { BROWSER: "no-such-browser" } });

  expect(JSON.parse((await cli("runs", "orders", "--json")).stdout)).toMatchObject([
    { runId: applied.runId, fittedRunId: first.runId, latest: false },
    { runId: second.runId, latest: true, dir: second.dir, inputs: { orders: 200 }, outputs: { training: 200 } },
    { runId: first.runId, latest: false },
  ]);
  expect((await cli("runs")).stdout).toMatch(new RegExp(`orders +${second.runId} .* latest`));
  const wanted: [string[], RunResult][] = [
    [[], applied],
    [["orders"], second],
    [[first.runId.slice(0, 8)], first],
    [[first.dir], first],
  ];
  for (const [args, { dir }] of wanted) {
    expect(await cli("report", ...args)).toMatchObject({ code: 0, stdout: `${join(dir, "report.html")}\n` });
  }
  expect(await cli("report", "other")).toMatchObject({ code: 1, stderr: expect.stringContaining('called "other"') });
});
