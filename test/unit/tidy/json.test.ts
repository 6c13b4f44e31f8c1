import { describe, expect, it } from "vitest";
import { field, ISSUES, PEOPLE, spec, useTidy, VISITS } from "./support.js";

const { tidy } = useTidy();
const [ANN, BO] = [
  { id: 1, name: "Ann", score: 1.5 },
  { id: 2, name: "Bo", score: null },
];
const [A, B] = [JSON.stringify(ANN), JSON.stringify(BO)];
const ROWS = [Object.values(ANN), Object.values(BO)];
const pretty = (value: unknown) => JSON.stringify(value, null, 2);
const RATE_LIMIT = '{"message": "API rate limit exceeded", "documentation_url": "https://example.com"}';

describe("forms of JSON", () => {
  it.each([
    ["lines", `${A}\r\n\r\n${B}`],
    ["an array", pretty([ANN, BO])],
    ["pages", `[[${A}],[],[${B}]]`],
    ["concatenated arrays", `[${A}][${B}]`],
    ["concatenated objects", pretty(ANN) + pretty(BO)],
    ["a wrapper", pretty({ id: "page", tags: [{ a: 1 }], items: [ANN, BO], more: false })],
    ["wrapped pages", `{"items": []}\n{"items": [${A}]}\n{"items": [${B}]}`],
    ["a deep wrapper", `[{"data": {"people": {"nodes": [${A}, ${B}]}}}]`],
    ["envelopes", `{"id": "e1", "payload": {"person": ${A}}}\n{"id": "e2", "payload": {"person": ${B}}}`],
    ["wrapped envelopes", `{"data": {"edges": [{"node": ${A}}, {"cursor": "c", "node": ${B}}]}}`],
    ["envelopes with ids of their own", `{"hits": [{"_id": "x", "_source": ${A}}, {"_id": "y", "_source": ${B}}]}`],
    ["envelopes of text", [A, B].map((data) => JSON.stringify({ action: "new", data })).join("\n")],
    ["comments and trailing commas", `// people\n[${A}, /* "x */ {"id": 2, "name": "Bo", "score": NaN,},\n]`],
    ["other spellings", '{"ID": "1", "Name": "Ann", "score": "1.5"}\n{"id": 2.0, "name": "Bo", "extra": {}}'],
  ])("reads %s", async (_, content) => {
    expect(await tidy(content, PEOPLE)).toMatchObject({ rows: ROWS, quarantine: [] });
  });

  it("takes one object for a record, even when it holds an array", async () => {
    const { rows } = await tidy(pretty({ uid: 5, visits: [{ url: "u", timestamp: 0 }] }), VISITS);
    expect(rows).toEqual([["5", [{ url: "u", timestamp: "1970-01-01T00:00:00.000Z" }]]]);
  });

  it("sets aside an envelope that holds no record", async () => {
    const { rows, quarantine } = await tidy(`{"data": ${A}}\n{"data": "ping"}\n`, PEOPLE);
    expect([rows, quarantine]).toMatchObject([[ROWS[0]], [{ line: 2 }]]);
  });

  it.each([{ edges: [{ node: { name: "bug" } }] }, { labels: [{ name: "bug" }] }, '{"labels": [{"name": "bug"}]}'])(
    "unwraps the list %j",
    async (labels) => {
      const { rows } = await tidy(JSON.stringify({ id: 1, body: "", labels }), ISSUES);
      expect(rows).toEqual([[1, "", [{ name: "bug" }], null, null]]);
    },
  );

  it("finds the records of a wrapper that is larger than what it looks at first", async () => {
    const { counts, readAs } = await tidy(`{"rows":[${`${A},`.repeat(40_000)}${B}]}`, PEOPLE);
    expect([counts.kept, readAs.records]).toEqual([40_001, "rows"]);
  });

  it("keeps every digit of an id, as a number and as text", async () => {
    const content = '{"a": 9223372036854775807, "b": 12345678901234567890123}';
    for (const careful of [false, true]) {
      const { rows } = await tidy(content, spec(field("a", "long"), field("b")), {}, careful);
      expect(rows).toEqual([[2n ** 63n - 1n, "12345678901234567890123"]]);
    }
  });

  it("judges a missing column on the whole file", async () => {
    await expect(tidy('{"id": 1, "name": "a"}', PEOPLE)).rejects.toThrow(
      'missing the column "score". It has "id", "name"',
    );
    await expect(tidy('{"other": 1}', PEOPLE)).rejects.toThrow('missing the columns "id", "name", "score"');
    await expect(tidy('{"id":1,"body":"","labels":[{"title":"x"}]}', ISSUES)).rejects.toThrow('"labels.name"');
    expect((await tidy(`${'{"id": 1, "name": "a"}\n'.repeat(300)}${B}`, PEOPLE)).counts.kept).toBe(301);
  });
});

describe("damaged JSON", () => {
  it.each(['{"id": 7, "na', '{"id": 7, "name":', '{"id": 7,', "[INFO] started", 'me": "x"}', "null", RATE_LIMIT])(
    "sets the line %s aside, and no other",
    async (line) => {
      const { rows, quarantine } = await tidy(`${A}\n${line}\n${B}\n${line}`, PEOPLE);
      expect([rows, quarantine]).toMatchObject([
        ROWS,
        [
          { line: 2, raw: line },
          { line: 4, raw: line },
        ],
      ]);
    },
  );

  it("finds the next record of an indented array after a lost quote", async () => {
    const { rows, quarantine } = await tidy(pretty([ANN, { id: 7, name: "Cy" }, BO]).replace('"Cy"', '"Cy'), PEOPLE);
    expect([rows, quarantine]).toMatchObject([ROWS, [{ line: 7, reason: "the record is not valid JSON" }]]);
  });

  it.each([`[${A}, {"id": 2`, `[${A},`, `{"items": [${A}`])(
    "refuses %s, whose lost rows cannot be counted",
    async (cut) => {
      await expect(tidy(cut, PEOPLE)).rejects.toThrow("cut short");
    },
  );

  it.each([
    [RATE_LIMIT, "API rate limit exceeded"],
    ['{"error_id": 502, "error_message": "too many requests"}', "too many requests"],
    ['{"data": null, "errors": [{"message": "Bad credentials"}]}', "Bad credentials"],
  ])("names a saved API error", async (content, message) => {
    await expect(tidy(content, PEOPLE)).rejects.toThrow(`data is a saved API error, not data: "${message}"`);
  });

  it("accounts for a page that is an error", async () => {
    const { quarantine } = await tidy(`{"items": [${A}]}\n${RATE_LIMIT}\n`, PEOPLE);
    expect(quarantine).toMatchObject([{ line: 2, reason: expect.stringContaining("saved API error") }]);
  });
});
