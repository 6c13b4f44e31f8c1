import { expect, it } from "vitest";
import { featuremill } from "../support/cli.js";
import { useScratch } from "../support/scratch.js";

const scratch = useScratch();
const squeezed = (text: string) => text.replace(/ +/g, " ");

it("prints how a file reads, its schema, first rows, statistics and value counts", async () => {
  const path = scratch.file(
    "sales.csv",
    "city;price;day\nOslo;1,5;03/02/2024\nOslo;2,5;04/02/2024\n\x1b[2JLima;8;05/02/2024\nOslo;;\n",
  );
  const { code, stdout } = await featuremill(["inspect", path, "--read", "dates=day-first"]);
  expect(code).toBe(0);
  for (const line of [
    'delimiter=";"',
    "4 read, 4 kept",
    "price double 1 (25%) 3 1.5 2.5 8 4 3.5",
    "day date 1 (25%) 3 2024-02-03 2024-02-05",
    "Oslo 1.5 2024-02-03",
    "city Oslo 3 75%",
    "\\u001b[2JLima 1 25%",
  ]) {
    expect(squeezed(stdout)).toContain(line);
  }
  expect(stdout).not.toContain("\x1b");
});

it("looks inside lists and structs", async () => {
  const rows = [
    { x: { x: 1 }, tags: [{ name: "a" }, { name: "a" }] },
    { x: { x: 3 }, tags: [] },
  ];
  const stdout = squeezed((await featuremill(["inspect", scratch.jsonLines("rows.jsonl", rows)])).stdout);
  expect(stdout).toContain("x.x long 0 2 1 2 3 2");
  expect(stdout).toContain("tags[].name a 2 100%");
});

it("says what is wrong with a file or an option", async () => {
  const empty = scratch.file("empty.csv", "");
  expect(await featuremill(["inspect", empty])).toMatchObject({ code: 1, stderr: expect.stringContaining("empty") });
  expect(await featuremill(["inspect", empty, "--read", "colour=red"])).toMatchObject({ code: 2 });
});
