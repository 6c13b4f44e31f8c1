import { concat, count, countIf, desc, t } from "featuremill";
import { describe, expect, it } from "vitest";
import { useTables } from "../../support/tables.js";

const { rowsOf } = useTables();

const sales = [
  { shop: t.string(), item: t.string(), price: t.int(), tags: t.list(t.string()) },
  [
    { shop: "b", item: "tea", price: 3, tags: ["hot", "leaf"] },
    { shop: "a", item: "jam", price: 5, tags: [] },
    { shop: null, item: "tea", price: null, tags: null },
    { shop: "b", item: "jam", price: 3, tags: ["sweet"] },
    { shop: "a", item: "jam", price: 1, tags: [null] },
  ],
];
const towns = [
  { shop: t.string(), town: t.string() },
  [
    { shop: "c", town: "York" },
    { shop: "b", town: "Bath" },
    { shop: null, town: "Hull" },
  ],
];
const column = (rows, name) => rows.map((row) => row[name]);
const pairs = (rows) => rows.map((row) => Object.values(row));

describe("row by row", () => {
  it("derives from the old values, replacing a column where it stands", async () => {
    const rows = await rowsOf([sales], (table) =>
      table.select("price", "item").derive((row) => ({ twice: row.price.mul(2), price: row.price.add(1) })),
    );
    expect(Object.entries(rows[0])).toEqual([
      ["price", 4],
      ["item", "tea"],
      ["twice", 6],
    ]);
  });

  it("drops the rows where a filter is null", async () => {
    expect(column(await rowsOf([sales], (table) => table.filter((row) => row.price.ne(3))), "price")).toEqual([5, 1]);
  });

  it("fills nulls by column, or in every column of the value's kind", async () => {
    const rows = await rowsOf([sales], (table) => table.fillNulls({ tags: [] }).fillNulls("?").fillNulls(0));
    expect(rows[2]).toEqual({ shop: "?", item: "tea", price: 0, tags: [] });
  });

  it("explodes lists in order, and keeps empty ones when asked", async () => {
    const exploded = (options) => rowsOf([sales], (table) => table.explode("tags", options).select("tags", "at"));
    expect(pairs(await exploded({ position: "at" }))).toEqual([
      ["hot", 0],
      ["leaf", 1],
      ["sweet", 0],
      [null, 0],
    ]);
    expect(column(await exploded({ position: "at", keepEmpty: true }), "at")).toEqual([0, 1, null, null, 0, 0]);
  });
});

describe("groups and order", () => {
  it("aggregates in the order of the keys, null last, with arithmetic over aggregates", async () => {
    const rows = await rowsOf([sales], (table) =>
      table
        .groupBy("shop")
        .aggregate((row) => ({ total: row.price.sum(), tea: countIf(row.item.eq("tea")).div(count()) })),
    );
    expect(pairs(rows)).toEqual([
      ["a", 6, 0],
      ["b", 6, 0.5],
      [null, null, 1],
    ]);
  });

  it("sums up no rows as one row", async () => {
    const rows = await rowsOf([sales], (table) =>
      table
        .filter((row) => row.price.gt(9))
        .aggregate((row) => ({ rows: count(), most: row.price.max(), all: row.item.collect() })),
    );
    expect(rows).toEqual([{ rows: 0, most: null, all: [] }]);
  });

  it("keeps the first of rows that agree", async () => {
    const rows = await rowsOf([sales], (table) => table.distinct("item").select("shop", "item"));
    expect(pairs(rows)).toEqual([
      ["b", "tea"],
      ["a", "jam"],
    ]);
  });

  it("breaks ties by the order that rows had, even once the sort column is gone", async () => {
    const rows = await rowsOf([sales], (table) => table.sortBy(desc("price")).select("item"));
    expect(column(rows, "item")).toEqual(["jam", "tea", "jam", "jam", "tea"]);
  });

  it("takes the top of a table and of each group", async () => {
    const top = (options) => rowsOf([sales], (table) => table.top(1, options).select("shop", "price"));
    expect(pairs(await top({ by: ["price"] }))).toEqual([["a", 1]]);
    expect(pairs(await top({ by: [desc("price")], per: ["shop"] }))).toEqual([
      ["a", 5],
      ["b", 3],
      [null, null],
    ]);
  });
});

describe("joins and unions", () => {
  const joined = async (how) =>
    pairs(
      await rowsOf([sales, towns], (left, right) =>
        left.distinct("shop").select("shop").join(right, { on: "shop", how }),
      ),
    );

  it("never matches null with null", async () => {
    expect(await joined("inner")).toEqual([["b", "Bath"]]);
    expect(await joined("left")).toEqual([
      ["b", "Bath"],
      ["a", null],
      [null, null],
    ]);
    expect(await joined("full")).toEqual([
      ["a", null],
      ["b", "Bath"],
      ["c", "York"],
      [null, null],
      [null, "Hull"],
    ]);
  });

  it("matches a union's columns by name, and widens their numbers", async () => {
    const rows = await rowsOf([sales], (table) => {
      const first = table.top(1);
      return first.select("item", "price").union(first.select((row) => ({ price: row.price.div(2), item: "half" })));
    });
    expect(pairs(rows)).toEqual([
      ["tea", 3],
      ["half", 1.5],
    ]);
  });
});

describe("pivots", () => {
  const pivoted = (table, options) =>
    table.groupBy("shop").pivot("items", (row) => ({ name: row.item, value: row.price.sum() }), options);

  it("gives a column for each name, null where there is no value", async () => {
    expect(await rowsOf([sales], pivoted)).toEqual([
      { shop: "a", jam: 6, tea: null },
      { shop: "b", jam: 3, tea: 3 },
      { shop: null, jam: null, tea: null },
    ]);
  });

  it("carries its columns through a join, and fills them", async () => {
    const rows = await rowsOf([sales, towns], (left, right) =>
      right.join(pivoted(left), { on: "shop", how: "left" }).fillNulls(-1),
    );
    expect(pairs(rows)).toEqual([
      ["c", "York", -1, -1],
      ["b", "Bath", 3, 3],
      [null, "Hull", -1, -1],
    ]);
  });

  const named = (...names) => [sales[0], names.map((item) => ({ shop: "a", item, price: 1, tags: [] }))];

  it.each([
    [["Tea", "tea"], /columns "Tea" and "tea"/],
    [["shop"], /columns "shop" and "shop"/],
    [[""], /a column named ""/],
    [Array.from({ length: 10_001 }, (_, n) => `n${n}`), /more than 10000 columns/],
  ])("refuses names that cannot be columns (%#)", async (names, message) => {
    await expect(rowsOf([named(...names)], pivoted)).rejects.toThrow(message);
  });

  it("quotes names from the data", async () => {
    const names = ['"; DROP TABLE x; --', "a.b", "back`tick", "it's"];
    expect(Object.keys((await rowsOf([named(...names)], pivoted))[0])).toEqual(["shop", ...names]);
  });
});

it("takes any text as a column's name or a constant", async () => {
  const names = ["a.b", 'q"uote', "back`tick", "select", "q1", "file_index", "file_row_number", "c0", "constructor"];
  const given = [
    Object.fromEntries(names.map((name) => [name, t.string()])),
    [Object.fromEntries(names.map((name) => [name, name]))],
  ];
  const [row] = await rowsOf([given], (table) =>
    table.sortBy(...names).select((each) => Object.fromEntries(names.map((name) => [name, concat(each[name], "'\\")]))),
  );
  expect(row).toEqual(Object.fromEntries(names.map((name) => [name, `${name}'\\`])));
});
