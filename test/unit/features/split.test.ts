import { count, t, vocabulary } from "featuremill";
import { expect, it } from "vitest";
import { useTables } from "../../support/tables.js";

const { rowsOf } = useTables();
const ids = (length: number) => [{ id: t.int() }, Array.from({ length }, (_, id) => ({ id }))];
const split = (table) => table.split("id", { test: 0.25 });

it("keeps each key on its side as the data grows", async () => {
  const [few, many] = [await rowsOf([ids(100)], split), await rowsOf([ids(4000)], split)];
  expect(many.slice(0, 100)).toEqual(few);
  expect(many.filter((row) => row.split === "test").length / many.length).toBeCloseTo(0.25, 1.5);
});

it.each([
  ["after the column is dropped", (rows) => rows.select("id")],
  ["after the column is overwritten", (rows) => rows.derive(() => ({ split: "train" }))],
  ["on the right of a join", (rows, all) => all.join(rows, { on: "id", how: "left" })],
  ["through an aggregate", (rows) => rows.groupBy("id").aggregate(() => ({ n: count() }))],
  ["through a union", (rows, all) => all.top(0).union(rows.select("id"))],
])("hides test rows from a fit %s", async (_, change) => {
  const train = (await rowsOf([ids(40)], split)).filter((row) => row.split === "train").map((row) => String(row.id));
  const fitted = await rowsOf(
    [ids(40)],
    (table) =>
      change(split(table), table).fit(
        "ids",
        vocabulary((row) => row.id),
      ).table,
  );
  expect(train.length).toBeLessThan(40);
  expect(fitted.map((row) => row.value)).toEqual(train.sort());
});
