import { readdirSync, readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { describeOnRealData, sharedPath } from "../../support/shared.js";
import { campaigns, field, HOSTS, ISSUES, spec, useTidy, VISITS } from "../../unit/tidy/support.js";

const { tidy, tidyPath } = useTidy();
const json = (...parts: string[]) => JSON.parse(readFileSync(sharedPath(...parts), "utf8"));
const textColumns = (names: string[]) => spec(...names.map((name) => field(name, "string", { keepEmpty: true })));

describeOnRealData("real files", () => {
  it.each([true, false])("keeps all of the damaged campaigns, with their own values (hints: %s)", async (hints) => {
    const path = sharedPath("data/kickstarter/train_clean-first-50k.csv.gz");
    const { rows, counts, quarantine } = await tidyPath(path, campaigns({ hints }));
    expect(quarantine).toEqual([]);
    expect(counts).toMatchObject({ read: 50_000, kept: json("expected/kickstarter.json").campaigns });
    // Each record's first field and last eleven are intact, so they can be read off without a CSV parser.
    const records = gunzipSync(readFileSync(path))
      .toString()
      .split(/^(?=kkst\d+,)/m)
      .slice(1);
    const letters = (text: string) => text.replace(/[",\uFEFF]/g, "");
    const wrong = records.filter((record, at) => {
      const pieces = record.trimEnd().split(",");
      const [id, name, desc, ...rest] = rows[at] ?? [];
      const typed = rest.map((value, column) =>
        column >= 5 && column <= 8 ? Date.parse(String(value)) / 1000 : value,
      );
      const expected = pieces.slice(-11).map((piece, column) => (column === 0 ? Number(piece) : piece));
      const keepsText = letters(`${name ?? ""}${desc ?? ""}`).trim() === letters(pieces.slice(1, -11).join("")).trim();
      return id !== pieces[0] || typed.join() !== expected.join() || !keepsText;
    });
    expect(wrong.slice(0, 5)).toEqual([]);
  });

  it.each([
    ["github-issues/mypy.json", ISSUES, 1378],
    ["weblogs/weblogs.jsonl", VISITS, 99],
    ["domains/tranco-100k.txt", HOSTS, 100_000],
    ["domains/ranked-10k.csv", HOSTS, 10_000],
  ])("reads %s with the fast reader, as the careful one does", async (name, input, count) => {
    const fast = await tidyPath(sharedPath("data", name), input);
    const careful = await tidyPath(sharedPath("data", name), input, {}, true);
    expect([fast.fast, careful.fast, fast.counts.kept, fast.warnings]).toEqual([true, false, count, []]);
    expect(JSON.stringify(fast.rows) === JSON.stringify(careful.rows)).toBe(true);
  });

  it("reads csv-spectrum", async () => {
    const names = readdirSync(sharedPath("data/csv-suites/csv-spectrum/json"));
    expect(names.length).toBeGreaterThan(10);
    for (const name of names) {
      const expected: object[] = json("data/csv-suites/csv-spectrum/json", name);
      const content = readFileSync(sharedPath("data/csv-suites/csv-spectrum/csvs", name.replace(/json$/, "csv")));
      for (const careful of [false, true]) {
        const { rows } = await tidy(content, textColumns(Object.keys(expected[0] ?? {})), {}, careful);
        expect(rows, name).toEqual(expected.map(Object.values));
      }
    }
  });

  it("reads the valid cases of csv-test-data", async () => {
    const names = readdirSync(sharedPath("data/csv-suites/csv-test-data/json"));
    expect(names.length).toBeGreaterThan(10);
    for (const name of names) {
      const expected: string[][] = json("data/csv-suites/csv-test-data/json", name).map(Object.values);
      const content = readFileSync(sharedPath("data/csv-suites/csv-test-data/csv", name.replace(/json$/, "csv")));
      const header = name.startsWith("header-");
      const columns = ["foo", "bar", "baz"].slice(0, expected[0]?.length);
      for (const careful of [false, true]) {
        expect((await tidy(content, textColumns(columns), { header }, careful)).rows, name).toEqual(expected);
      }
    }
  });
});
