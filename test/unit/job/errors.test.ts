import { count, defineJob, input, JobError, parquet, t, UsageError, vocabulary, z } from "featuremill";
import { describe, expect, it } from "vitest";
import { buildPlan } from "../../../src/job/build-plan.js";
import { parseParams } from "../../../src/job/params.js";

const rows = input({
  id: t.long(),
  title: t.string(),
  user: t.struct({ login: t.string() }),
  tags: t.list(t.string()),
});
const planOf = (build) =>
  buildPlan(defineJob({ name: "test", inputs: { rows }, build: (tables) => build(tables.rows) }), {}, {});

describe("a fault in a job, as a JavaScript user meets it", () => {
  it.each([
    [(table) => table.derive((row) => ({ x: row.titel })), /no column "titel"\. Did you mean "title"\?/],
    [(table) => table.select("di"), /Did you mean "id"/],
    [(table) => table.select("Title"), /Did you mean "title"/],
    [(table) => table.derive((row) => ({ x: row.user.name })), /No field "name"\. The fields are: login/],
    [(table) => table.derive((row) => ({ x: row.id.lower() })), /lower is not a function/],
    [(table) => table.filter((row) => row.id.eq("7")), /Cannot mix long with string/],
    [(table) => table.filter((row) => row.title), /filter needs a test, and got string/],
    [(table) => table.filter((row) => row.id === 7), /=== .*do not work on columns|===, > and && do not work/],
    [(table) => table.derive((row) => ({ x: row.id + 1 })), /use add, gt and concat/],
    [(table) => table.derive((row) => row.id), /Expected an object of named columns/],
    [(table) => table.derive((row) => ({ Title: row.title })), /"title" and "Title" differ only by case/],
    [(table) => table.derive(() => ({ __fm_order0: 1 })), /reserved/],
    [(table) => table.rename("id", "title"), /Two columns are named "title"/],
    [(table) => table.derive(() => ({ n: count() })), /belongs in aggregate/],
    [(table) => table.groupBy("id").aggregate((row) => ({ x: row.title })), /"title" differs within a group/],
    [(table) => table.join(table, { on: "id" }), /Both sides of the join have a column "title"/],
    [(table) => table.union(table.drop("tags")), /Only one side of the union has the column "tags"/],
    [(table) => table.explode("title"), /explode takes a list/],
    [(table) => table.sortBy("tags"), /Cannot sort by "tags"/],
    [(table) => table.split("id", { test: 1.5 }), /from 0 up to 1/],
    [
      (table) =>
        [0, 1].map(() =>
          table.fit(
            "v",
            vocabulary((row) => row.title),
          ),
        ),
      /Two fits are named "v"/,
    ],
  ])("is named (%#)", (change, message) => {
    const build = () => planOf((table) => ({ out: parquet(change(table)) }));
    expect(build).toThrow(JobError);
    expect(build).toThrow(message);
  });

  it("refuses outputs that could not be stored", () => {
    expect(() => planOf((table) => ({ out: table }))).toThrow(/Wrap the table/);
    expect(() => planOf((table) => ({ "../up": parquet(table) }))).toThrow(/cannot name an output/);
    expect(() => planOf((table) => ({ state: parquet(table) }))).toThrow(/is taken/);
    expect(() => planOf(() => ({}))).toThrow(/has no output/);
  });
});

it("gives the same plain JSON for the same job", () => {
  const build = (table) => ({ out: parquet(table.select((row) => ({ tags: row.tags.map((tag) => tag.lower()) }))) });
  expect(JSON.parse(JSON.stringify(planOf(build)))).toEqual(planOf(build));
});

describe("parameters", () => {
  const job = defineJob({
    name: "test",
    params: z.object({
      top: z.int().positive().default(10),
      label: z.string().default("x"),
      on: z.boolean().default(true),
      length: z.union([z.int(), z.literal("longest")]).default(5),
    }),
    inputs: { rows },
    build: () => ({}),
  });

  it("reads text by the parameter's type", () => {
    expect(parseParams(job, { top: "3", label: "007", on: "false", length: "longest" })).toEqual({
      top: 3,
      label: "007",
      on: false,
      length: "longest",
    });
  });

  it.each([
    [{ tpo: "3" }, /no parameter "tpo"/],
    [{ top: "many" }, /top cannot be "many": expected number/],
    [{ top: "0" }, /top cannot be 0/],
    [{ length: "short" }, /expected number.*, or expected "longest"/],
  ])("refuses %j", (given, message) => {
    expect(() => parseParams(job, given)).toThrow(UsageError);
    expect(() => parseParams(job, given)).toThrow(message);
  });
});
