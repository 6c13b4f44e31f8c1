import fc from "fast-check";
import { afterAll, expect, it } from "vitest";
import { paddedIds, padderOf, smallestDtype } from "../../src/engines/duckdb/kernels/padding.js";
import { openSession } from "../../src/engines/duckdb/session.js";
import { createTable, queryRows } from "../../src/engines/duckdb/values.js";
import { HOST_OF_VALID_URI, URI_WITH_HOST } from "../../src/functions/java-uri.js";
import { duckdbSql } from "../../src/functions/spelling.js";
import { STRING } from "../../src/schema/types.js";
import { jsonKeys } from "../../src/tidy/json/keys.js";
import { randomUrls } from "../support/function-cases/random-urls.js";
import { useScratch } from "../support/scratch.js";

const scratch = useScratch();
const { connection, close } = await openSession({});
afterAll(close);

it("finds a plain host only where Java's grammar finds the same one", async () => {
  const long = Array.from(
    { length: 40 },
    (_, length) => `https://${"a".repeat(length + 1)}/${"b".repeat(length * 500)}`,
  );
  const rows = [...randomUrls(1, 20_000), ...long, "", null].map((url) => [url]);
  await createTable(connection, "urls", [{ name: "url", type: STRING }], rows);
  const { text } = duckdbSql;
  const [[found, wrong]] = await queryRows(
    connection,
    `SELECT count(host), list(url) FILTER (host IS NOT NULL AND host IS DISTINCT FROM expected) FROM (
       SELECT url, fm_plain_host(url) AS host,
         CASE WHEN regexp_full_match(url, ${text(URI_WITH_HOST)}) THEN regexp_extract(url, ${text(HOST_OF_VALID_URI)}, 1) END AS expected
       FROM urls)`,
  );
  expect(wrong).toBeNull();
  expect(found).toBeGreaterThan(500);
});

function padded(rows: number[][], width: number, layout, largest: number): Buffer {
  const lengths = Uint32Array.from(rows, (row) => row.length);
  let end = 0;
  const starts = lengths.map((length) => {
    end += length;
    return end - length;
  });
  const lists = { starts, lengths, values: Int32Array.from(rows.flat()), validity: null, valueValidity: null };
  return Buffer.concat(
    Array.from(padderOf(width, layout, smallestDtype(largest))(lists), (piece) => Buffer.from(piece)),
  );
}

it.each([9, 255, 65_535, 2 ** 31 - 1])("pads ids up to %i as cells and as lines", (largest) => {
  const side = fc.constantFrom("end", "front");
  const rows = fc.array(fc.array(fc.nat(largest), { maxLength: 30 }), { maxLength: 4 });
  fc.assert(
    fc.property(rows, fc.nat(20), side, side, (ids, width, pad, cut) => {
      const expected = ids.map((row) => paddedIds(row, width, { format: "npy", pad, cut }));
      const cells = smallestDtype(largest).Cells.from(expected.flat());
      expect(padded(ids, width, { format: "npy", pad, cut }, largest)).toEqual(Buffer.from(cells.buffer));
      expect(padded(ids, width, { format: "csv", pad, cut }, largest).toString()).toBe(
        expected.map((row) => `"${row}"\n`).join(""),
      );
    }),
    { seed: 1, numRuns: 40 },
  );
});

it("pads rows too wide for one piece", () => {
  const rows = [[1], [22, 333], [], [-4]];
  const layout = { format: "csv", pad: "front", cut: "end" } as const;
  const expected = rows.map((row) => `"${paddedIds(row, 200_000, layout)}"\n`).join("");
  expect(padded(rows, 200_000, layout, 333).toString() === expected).toBe(true);
});

it("finds each key of a JSON file, wherever its chunks end, and none inside a text", () => {
  const keys = Array.from({ length: 30_000 }, (_, n) => `${["k", 'q"', "é", "\\"][n % 4]}${n}`);
  const lines = keys.map(
    (key, n) => `{${JSON.stringify(key)}${" ".repeat(n % 3)}:${JSON.stringify('{"inner": 1}\\')}}`,
  );
  const path = scratch.file("keys.jsonl", `${lines.join("\n")}\n{"\\u0041":1,"":2}`);
  expect([...jsonKeys(path)]).toEqual([...keys, "A", ""]);
});
