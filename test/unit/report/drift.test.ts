import { expect, it } from "vitest";
import { stability, WARNING_PSI } from "../../../src/report/drift.js";
import type { ColumnProfile } from "../../../src/report/profile.js";
import type { Cell } from "../../../src/report/statistics.js";
import { column, normal, randomFrom, times } from "./support.js";

function alarms(before: ColumnProfile, after: ColumnProfile) {
  const found = stability(before, after);
  return found?.significant && found.psi > WARNING_PSI;
}

it("computes the index by its definition", () => {
  const shares = (a: number) => column(times(1000, (row) => (row < a ? "a" : "b")));
  // 0.3 ln(0.8 / 0.5) + 0.3 ln(0.5 / 0.2)
  expect(stability(shares(500), shares(800))).toEqual({ psi: 0.416, significant: true });
  expect(stability(shares(500), shares(500))).toEqual({ psi: 0, significant: false });
});

const KINDS: Record<string, (random: () => number) => Cell> = {
  normal,
  "mostly zero": (random) => (random() < 0.9 ? 0 : Math.exp(5 * random())),
  counts: (random) => Math.floor(-3 * Math.log(1 - random())),
  "long-tailed text": (random) => `v${Math.floor(200 ** random())}`,
  "free text": (random) => `text ${random()}`,
  "half null": (random) => (random() < 0.5 ? null : random()),
};

it.each(Object.keys(KINDS))("raises no alarm between samples of the same %s column", (kind) => {
  const random = randomFrom(3);
  const sample = (rows: number) => column(times(rows, () => KINDS[kind](random)));
  const samples = [1000, ...times(5, () => [5, 30, 40, 100]).flat()].map(sample);
  expect(samples.flatMap((a) => samples.filter((b) => alarms(a, b)))).toEqual([]);
});

it("notices a shift, new nulls, a new value, a fall below zero, and text that became one value", () => {
  const random = randomFrom(4);
  const changes: [() => Cell, () => Cell][] = [
    [() => normal(random), () => normal(random) + 0.8],
    [random, () => (random() < 0.3 ? null : random())],
    [() => (random() < 0.5 ? "a" : "b"), () => (random() < 0.3 ? "c" : random() < 0.5 ? "a" : "b")],
    [() => (random() < 0.8 ? 0 : random()), () => (random() < 0.8 ? -1 : random())],
    [() => `text ${random()}`, () => "error"],
  ];
  for (const [before, after] of changes)
    expect(alarms(column(times(300, before)), column(times(300, after)))).toBe(true);
});

it("takes new ids for no change", () => {
  const serial = (first: number) =>
    column(
      times(500, (row) => first + row),
      { type: "long" },
    );
  const users = (first: number) =>
    column(
      times(500, (row) => `u${first + (row % 12)}`),
      { name: "userId" },
    );
  expect(alarms(serial(0), serial(500))).toBe(false);
  expect(alarms(users(0), users(500))).toBe(false);
  expect(column(["a"], { name: "paid" }).identifier).toBe(false);
});

it("trusts a few blocks of a sorted file less than scattered rows", () => {
  const random = randomFrom(5);
  const blocks = times(900, (row) => row % 3);
  const sorted = (starts: number[]) =>
    column(
      blocks.map((block) => starts[block] + random()),
      { blocks },
    );
  const shuffled = (shift: number) =>
    column(
      blocks.map(() => shift + random()),
      { blocks },
    );
  expect(alarms(sorted([2, 10, 18]), sorted([3, 11, 20]))).toBe(false);
  expect(alarms(shuffled(0), shuffled(0.5))).toBe(true);
});
