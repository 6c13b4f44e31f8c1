import { assemble, buckets, categories, classWeights, impute, scale, t, toDense, undersample } from "featuremill";
import { describe, expect, it } from "vitest";
import { outputRows, stateRows } from "../../support/runs.js";
import { useTables } from "../../support/tables.js";

const { applied, rowsOf, runOn } = useTables();
const colours = [
  { colour: t.string() },
  ["red", "blue", "red", "teal", "blue", "red", null].map((colour) => ({ colour })),
];
const numbers = (...values) => [{ x: t.double() }, values.map((x) => ({ x }))];

describe("categories", () => {
  it("tells null, rare and unseen values apart", async () => {
    const build = (table) => {
      const fitted = table.fit(
        "colours",
        categories((row) => row.colour, { minCount: 2 }),
      );
      return table.select(({ colour }) => ({
        id: fitted.index(colour),
        back: fitted.valueOf(fitted.index(colour)),
        hot: toDense(fitted.oneHot(colour)),
      }));
    };
    const rows = await applied(
      colours,
      build,
      [null, "teal", "pink", "red", "blue"].map((colour) => ({ colour })),
    );
    expect(rows.map((row) => row.id)).toEqual([0, 1, 2, 3, 4]);
    expect(rows.map((row) => row.back)).toEqual([null, null, null, "red", "blue"]);
    expect(rows[2].hot).toEqual([0, 0, 1, 0, 0]);
  });

  it("marks each item of a list once", async () => {
    const given = [{ tags: t.list(t.int()) }, [{ tags: [7, 7, 8] }]];
    const build = (table) => {
      const fitted = table.fit(
        "tags",
        categories((row) => row.tags, { top: 1 }),
      );
      return table.select((row) => ({ hot: toDense(fitted.multiHot(row.tags)) }));
    };
    const rows = await applied(given, build, [{ tags: [7, 8, 7] }, { tags: [] }, { tags: null }]);
    expect(rows.map((row) => row.hot)).toEqual([
      [0, 1, 0, 1],
      [0, 0, 0, 0],
      [1, 0, 0, 0],
    ]);
  });
});

describe("numbers", () => {
  it("imputes, scales and buckets from the training rows alone", async () => {
    const build = (table) => {
      const x = (row) => row.x;
      const [mean, median] = ["mean", "median"].map((using) => table.fit(using, impute(x, { using })));
      const unit = table.fit("unit", scale(x, { method: "minMax" }));
      const halves = table.fit("halves", buckets(x, { count: 2 }));
      const fixed = table.fit("fixed", buckets(x, { edges: [0, 100] }));
      return table.select((row) => ({
        mean: mean.fill(row.x),
        median: median.fill(row.x),
        unit: unit.scale(row.x),
        back: unit.unscale(unit.scale(row.x)),
        half: halves.index(row.x),
        fixed: fixed.index(row.x),
      }));
    };
    expect(await applied(numbers(1, 2, 9, null), build, [{ x: null }, { x: 17 }, { x: -1 }])).toEqual([
      { mean: 4, median: 2, unit: null, back: null, half: null, fixed: null },
      { mean: 17, median: 17, unit: 2, back: 17, half: 1, fixed: 1 },
      { mean: -1, median: -1, unit: -0.25, back: -1, half: 0, fixed: 0 },
    ]);
  });

  it("only shifts a constant column", async () => {
    const build = (table) => {
      const fitted = table.fit(
        "x",
        scale((row) => row.x),
      );
      return table.select((row) => ({ x: fitted.scale(row.x) }));
    };
    expect(await applied(numbers(0.1, 0.1, 0.1), build, [{ x: 2.1 }])).toEqual([{ x: expect.closeTo(2, 12) }]);
  });
});

it("assembles a vector with a name for every position, and NaN for a missing number", async () => {
  const given = [
    { colour: t.string(), x: t.double(), pair: t.list(t.int()) },
    [
      { colour: "red", x: 2.5, pair: [1, 2] },
      { colour: null, x: null, pair: [0, 4] },
    ],
  ];
  const run = await runOn([given], (table) => {
    const fitted = table.fit(
      "colours",
      categories((row) => row.colour),
    );
    const vector = table.fit(
      "vector",
      assemble((row) => ({ x: row.x, colour: fitted.oneHot(row.colour), pair: { values: row.pair, size: 2 } })),
    );
    return table.select((row) => ({ dense: vector.dense(row) }));
  });
  expect((await stateRows(run, "vector")).map((row) => row.name)).toEqual([
    "x",
    "colour=<null>",
    "colour=<rare>",
    "colour=<unseen>",
    "colour=red",
    "pair[0]",
    "pair[1]",
  ]);
  expect((await outputRows(run, "out")).map((row) => row.dense)).toEqual([
    [2.5, 0, 0, 0, 1, 1, 2],
    [Number.NaN, 1, 0, 0, 0, 0, 4],
  ]);
});

describe("class balance", () => {
  const given = [
    { id: t.int(), label: t.int() },
    Array.from({ length: 40 }, (_, id) => ({ id, label: Number(id % 4 === 0) })),
  ];

  it("weighs classes as scikit-learn does", async () => {
    const rows = await rowsOf([given], (table) => {
      const weights = table.fit(
        "weights",
        classWeights((row) => row.label),
      );
      return table.top(2).select((row) => ({ weight: weights.weightOf(row.label) }));
    });
    expect(rows).toEqual([{ weight: 40 / (2 * 10) }, { weight: 40 / (2 * 30) }]);
  });

  it("undersamples to exactly the smallest class", async () => {
    const rows = await rowsOf([given], (table) =>
      table.filter(
        table.fit(
          "even",
          undersample((row) => ({ label: row.label, key: row.id })),
        ).keeps,
      ),
    );
    expect([0, 1].map((label) => rows.filter((row) => row.label === label).length)).toEqual([10, 10]);
  });
});
