import fc from "fast-check";
import { expect, it } from "vitest";
import { Lines } from "../../../src/tidy/table/lines.js";

const chunks = fc.array(fc.string({ unit: fc.constantFrom("a", "b", "\r", "\n"), maxLength: 8 }));
const linesOf = (text: string): string[] => text.match(/[ab]*(\r\n|\r|\n)|[ab]+$/g) ?? [];

it("finds the same lines wherever the chunks end", () => {
  fc.assert(
    fc.property(chunks, (parts) => {
      const expected = linesOf(parts.join(""));
      const lines = new Lines(parts, "file");
      expect([...expected, undefined].map((_, ahead) => lines.at(ahead))).toEqual([...expected, undefined]);
    }),
    { seed: 1, numRuns: 500 },
  );
});

it("takes every matching line and no other, however far it has looked ahead", () => {
  fc.assert(
    fc.property(chunks, fc.nat(3), (parts, ahead) => {
      const expected = linesOf(parts.join(""));
      const lines = new Lines(parts, "file");
      while (lines.number <= expected.length) {
        const first = lines.number - 1;
        const runs = [...lines.takeWhile(/a*\n/y)];
        const end = [...expected, "b"].findIndex((line, at) => at >= first && !/^a*\n$/.test(line));
        expect(runs.map((run) => run.text).join("")).toBe(expected.slice(first, end).join(""));
        expect(first + runs.reduce((sum, run) => sum + run.count, 0)).toBe(end);
        expect([lines.number - 1, lines.at(ahead)]).toEqual([end, expected[end + ahead]]);
        lines.skip(1);
      }
    }),
    { seed: 1, numRuns: 500 },
  );
});
