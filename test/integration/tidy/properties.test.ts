import { gzipSync } from "node:zlib";
import fc from "fast-check";
import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import type { InputSpec } from "../../../src/schema/input.js";
import { field, HOSTS, list, spec, struct, useTidy } from "../../unit/tidy/support.js";

const { tidy } = useTidy();
const settings = { seed: Number(process.env.PROPERTY_SEED ?? 4), numRuns: Number(process.env.PROPERTY_RUNS ?? 40) };

const TABLE = spec(
  field("id", "long", { key: true }),
  field("title"),
  field("body"),
  field("price", "double"),
  field("at", "timestamp"),
);
const textOf = (units: string[]) => fc.string({ unit: fc.constantFrom(...units), minLength: 1, maxLength: 12 });
const text = textOf([..."ab Z7,;|\t\"'\\\né😎北", "\r\n", "NA"]);

const rowsOf = (words: fc.Arbitrary<string>, minLength: number) =>
  fc
    .array(
      fc.tuple(
        fc.option(words),
        fc.option(words),
        fc.integer({ min: -1e6, max: 1e6 }),
        fc.integer({ min: 1e9, max: 2e9 }),
      ),
      { minLength, maxLength: 12 },
    )
    .map((rows) =>
      rows.map(([title, body, cents, seconds], at) => [
        at + 1,
        title,
        body,
        cents / 100,
        new Date(seconds * 1000).toISOString(),
      ]),
    );

const dialects = fc.record({
  delimiter: fc.constantFrom(",", ";", "\t", "|"),
  ending: fc.constantFrom("\n", "\r\n", "\r"),
  quoteAll: fc.boolean(),
  decimalComma: fc.boolean(),
});
type Dialect = typeof dialects extends fc.Arbitrary<infer Each> ? Each : never;

function lineOf(row: readonly unknown[], { delimiter, quoteAll, decimalComma }: Dialect): string {
  const cells = row.map((value) =>
    typeof value === "number" && decimalComma ? String(value).replace(".", ",") : String(value ?? ""),
  );
  const needsQuotes = (cell: string) => quoteAll || cell.includes(delimiter) || /["\r\n]/.test(cell);
  return cells.map((cell) => (needsQuotes(cell) ? `"${cell.replaceAll('"', '""')}"` : cell)).join(delimiter);
}

const HEADER = TABLE.fields.map(({ name }) => name);

describe("random tables", () => {
  it("come back equal in any dialect, encoding and order of columns", async () => {
    const files = fc.record({
      encoding: fc.constantFrom("utf-8", "utf-16le", "utf-16be"),
      addBOM: fc.boolean(),
      gzip: fc.boolean(),
      careful: fc.boolean(),
      above: fc.constantFrom([], [""], ["A title", ""]),
      order: fc.shuffledSubarray([...HEADER.keys()], { minLength: HEADER.length }),
    });
    const property = fc.asyncProperty(rowsOf(text, 0), dialects, files, async (rows, dialect, file) => {
      const lines = [HEADER, ...rows].map((row) =>
        lineOf(
          file.order.map((at) => row[at]),
          dialect,
        ),
      );
      const bytes = iconv.encode([...file.above, ...lines].join(dialect.ending), file.encoding, file);
      const result = await tidy(file.gzip ? gzipSync(bytes) : bytes, TABLE, {}, file.careful);
      expect([result.rows, result.quarantine, result.repairs]).toEqual([rows, [], []]);
    });
    await fc.assert(property, settings);
  });

  it("lose no undamaged record to a damaged one, and account for every line", async () => {
    const damages = fc.array(
      fc.record({
        row: fc.nat(),
        at: fc.nat(),
        cut: fc.constantFrom(0, 1, 5, 99),
        put: fc.constantFrom("", '"', "\n", ",", ";", "x"),
      }),
      { minLength: 1, maxLength: 3 },
    );
    const prose = textOf(["word", " ", ", ", ";", '"', "\nnext ", "é"]);
    const property = fc.asyncProperty(rowsOf(prose, 6), dialects, damages, async (rows, dialect, faults) => {
      const lines = rows.map((row) => lineOf(row, dialect));
      for (const { row, at, cut, put } of faults) {
        const line = lines[row % lines.length] ?? "";
        const start = at % (line.length + 1);
        lines[row % lines.length] = line.slice(0, start) + put + line.slice(start + cut);
      }
      const content = [lineOf(HEADER, dialect), ...lines].join(dialect.ending);
      const result = await tidy(content, TABLE, {
        decimal: dialect.decimalComma ? "comma" : "point",
        dates: "day-first",
      });
      const { read, kept, quarantined, repaired } = result.counts;
      expect([read, kept, quarantined, repaired]).toEqual([
        kept + quarantined,
        result.rows.length,
        result.quarantine.length,
        result.repairs.length,
      ]);
      expect(result.rows).toEqual(expect.arrayContaining(rows.filter((row, at) => lines[at] === lineOf(row, dialect))));
      expect(read).toBeGreaterThanOrEqual(lines.filter((line) => /\w/.test(line)).length - faults.length + 1);
    });
    await fc.assert(property, settings);
  });
});

describe("the fast reader", () => {
  /** The oddity comes after the records that the guesses rest on, so it is DuckDB that meets it. */
  async function expectSame(clean: string, oddity: string, input: InputSpec) {
    const outcome = async (careful: boolean) => {
      const { rows, counts, quarantine, repairs } = await tidy(clean + oddity, input, {}, careful);
      return { last: rows.slice(200), counts, quarantine, repairs };
    };
    const [fast, careful] = await Promise.all([false, true].map((each) => outcome(each).catch(String)));
    expect(fast, oddity).toEqual(careful);
  }
  const oneOddity = (usual: string[], odd: string[]) =>
    fc.tuple(fc.nat(usual.length - 1), fc.constantFrom(...odd)).map(([at, value]) => usual.with(at, value));
  const SCALARS = [
    "12.7",
    "20.0",
    "1e3",
    "1e400",
    "-0",
    "0.00000001",
    "1e21",
    "9007199254740993",
    "9223372036854775808",
    "45322",
    "20240131",
    "1706709909",
    "1706709909000",
    "true",
    "null",
    "NaN",
  ];
  const WORDS = [
    "0x10",
    "1_000",
    " 5",
    "5 ",
    "+5",
    "007",
    "",
    "NA",
    "inf",
    "1,5",
    "Y",
    "2024-02-30",
    "2024-01-31",
    "2024-01-31T24:00:00",
    "2024-01-31 10:00:00.123456+05:30",
    "epoch",
    "[1]",
    "[a]",
    "Total",
  ];

  it("agrees with the careful one on odd cells and lines", async () => {
    const input = spec(
      ...TABLE.fields,
      field("ok", "boolean"),
      field("day", "date"),
      field("n", "int", { checks: { max: 100 } }),
    );
    const usual = ["1", "a", "b", "2.5", "1706709909", "true", "2024-01-31", "3"];
    const quoting = [
      '"a" ',
      ' "a"',
      '  "a"',
      'a"b',
      '"a"b',
      '"a\nb"',
      '"a\r\nb"',
      "a\rb",
      '"a',
      "a,",
      "\uFEFFa",
      "a\0",
    ];
    const row = oneOddity(usual, [...SCALARS, ...WORDS, ...quoting]).map(String);
    const header = input.fields.map(({ name }) => name).join();
    const swallowing = `${usual.with(1, '"a')}\n${usual}\n${usual.with(1, 'a"')}`;
    const line = fc.constantFrom(
      "",
      " ",
      ",,,,,,,",
      header,
      `${usual},`,
      `${usual},,`,
      `${usual},x`,
      `${usual}\r`,
      "1,a",
      swallowing,
    );
    const oddity = fc.oneof({ arbitrary: row, weight: 4 }, line);
    await fc.assert(
      fc.asyncProperty(oddity, (odd) =>
        expectSame(`${header}\n${`${usual}\n`.repeat(201)}`, `${odd}\n${usual}`, input),
      ),
      settings,
    );
  });

  it.each(["\n", "\r\n"])(
    "agrees with it on every odd cell among the plain lines of a damaged table, ending in %j",
    async (ending) => {
      const input = spec(
        ...TABLE.fields.with(1, field("title", "string", { checks: { required: true } })),
        field("ok", "boolean"),
        field("day", "date"),
        field("n", "int"),
        field("x", "float"),
        field("absent", "long", { optional: true }),
      );
      const header = "note,id,title,body,price,at,ok,day,n,x";
      const usual = ["é", "1", "a", "b", "2.5", "1706709909", "true", "2024-01-31", "3", "0.1"];
      const cells = [
        ...SCALARS,
        ...WORDS,
        "2024-02-29",
        "2023-04-31",
        "1.234",
        "note",
        "\uFEFFa",
        "a\0",
        " ",
        "@5",
        '""',
        '""""',
        ...["1e+05", "1E5", "-0e0", "1.5e-19", "999999999999999e19", "1e39"],
      ];
      const odd = [
        ...cells,
        ...cells.map((cell) => `"${cell}"`),
        ...['a"b', 'a""b', 'a"', ' a"', '  "a"', '\t"a"'],
        '"a"b',
        ' "a"',
        '"a\r\nb"',
        '"a\rb"',
        '"a\nb"',
      ];
      const rows = usual.flatMap((_, at) => odd.map((cell) => usual.with(at, cell).join()));
      const damaged = usual.flatMap((_, at) => cells.map((cell) => usual.with(at, cell).with(3, '"b, c').join()));
      const notRows = [
        header,
        `\uFEFF${header}`,
        ",,,,,,,,,",
        "Total,5,a,,,,,,,",
        `${usual},`,
        `${usual}\n${usual}\r\n${usual}`,
      ];
      const lines = [
        header,
        usual.with(2, '"a').join(),
        ...Array(60).fill(usual.join()),
        ...rows,
        ...damaged.flatMap((row) => [row, usual.join()]),
        ...notRows,
        usual.join(),
      ];
      const [plain, careful] = await Promise.all(
        [false, true].map((each) => tidy(lines.join(ending), input, {}, each)),
      );
      expect(plain).toEqual(careful);
      expect(plain.counts.kept).toBeGreaterThan(400);
      expect(plain.counts.repaired).toBeGreaterThan(100);
    },
  );

  it("agrees with the careful one on odd times among milliseconds", async () => {
    const sound = '{"at":1706709909000}\n'.repeat(201);
    const texts = [
      "1706709909000",
      " 1706709909000",
      "1_706_709_909_000",
      "0x18D5FB4E608",
      "2024-01-31",
      "",
      "inf",
      "nan",
    ];
    const odd = [...SCALARS, "1706709909000.5", "-1706709909000", "1e13", "0", ...texts.map((each) => `"${each}"`)];
    for (const value of odd)
      await expectSame(sound, `{"at":${value}}`, spec(field("at", "timestamp", { epoch: "seconds" })));
  });

  it("agrees with the careful one on odd JSON", async () => {
    const item = struct(field("name"), field("at", "timestamp"));
    const input = spec(
      field("id", "long", { key: true }),
      field("body"),
      field("x", "float"),
      field("items", list(item)),
    );
    const record = ([id, body, x, name, at]: string[]) =>
      `{"id":${id},"body":${body},"x":${x},"items":[{"name":${name},"at":${at}}]}`;
    const usual = ["1", '"b"', "0.1", '"n"', "1706709909"];
    const values = [...SCALARS, ...WORDS.map((word) => JSON.stringify(word)), "{}", "[]", '"\\ud83d"', "Infinity"];
    const sound = record(usual);
    const respelt = ["body", "x", "items", "name", "at"].map((key) =>
      sound.replace(`"${key}"`, `"${key.toUpperCase()}"`),
    );
    const lines = [
      "null",
      "{}",
      "[]",
      " ",
      sound + sound,
      `${sound},`,
      `[${sound}]`,
      '{"id":1,"items":["n",null]}',
      '{"id":1,"id":2}',
    ];
    const oddity = fc.oneof(
      { arbitrary: oneOddity(usual, values).map(record), weight: 3 },
      fc.constantFrom(...respelt, ...lines),
    );
    await fc.assert(
      fc.asyncProperty(oddity, (odd) => expectSame(`${sound}\n`.repeat(201), `${odd}\n${sound}`, input)),
      settings,
    );
  });

  it.each([
    ["JSON", "", (id: number) => `{"id": ${id}, "pad": "${"x".repeat(500)}"}`],
    ["a table", "id,pad\n", (id: number) => `${id},${"x".repeat(500)}`],
  ])("keeps the order of %s that its threads share", async (_, header, line) => {
    const lines = Array.from({ length: 100_000 }, (_, id) => line(id));
    const { rows, fast } = await tidy(header + lines.join("\n"), spec(field("id", "long")));
    expect([fast, rows.length, rows.findIndex(([id], at) => id !== at)]).toEqual([true, lines.length, -1]);
  });

  it.each(["name", "unread"])(
    "notices another encoding at the end of a large JSON file, under the key %s",
    async (key) => {
      const sound = `{"id": 1, "name": "${"x".repeat(2000)}"}\n`.repeat(9000);
      const content = Buffer.from(`${sound}{"id": 2, "${key}": "café crème"}`, "latin1");
      const { rows, warnings } = await tidy(content, spec(field("id", "long"), field("name")));
      expect(rows.at(-1)).toEqual([2, key === "name" ? "café crème" : null]);
      expect(warnings).toEqual([expect.stringContaining("is not UTF-8")]);
    },
  );

  it("agrees with the careful one on odd lists", async () => {
    const oddity = textOf([...'a.,"# \t\r\n\u00a0\uFEFFé']);
    const property = fc.asyncProperty(oddity, (odd) => expectSame("a.com\n".repeat(201), `${odd}\nb.org`, HOSTS));
    await fc.assert(property, { ...settings, numRuns: settings.numRuns / 2 });
  });
});
