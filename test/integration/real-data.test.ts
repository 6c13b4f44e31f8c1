import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { featuremill } from "../support/cli.js";
import { outputRows } from "../support/runs.js";
import { useScratch } from "../support/scratch.js";
import { describeOnRealData, sharedPath } from "../support/shared.js";

const scratch = useScratch();
const expectedText = (name: string) => readFileSync(sharedPath("expected", name), "utf8");
const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);
const tally = (values: string[]) =>
  Object.fromEntries([...new Set(values)].map((value) => [value, values.filter((v) => v === value).length]));

async function runOn(job: string, file: string, ...flags: string[]) {
  const { code, stdout, stderr } = await featuremill([
    "run",
    job,
    sharedPath("data", file),
    "--out",
    scratch.dir(),
    "--json",
    ...flags,
  ]);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

describeOnRealData("the built-in jobs on real files", () => {
  it("github-issues", async () => {
    const expected = JSON.parse(expectedText("github-issues.json"));
    const run = await runOn("github-issues", "github-issues/mypy.json");
    const [issues, training] = [await outputRows(run, "issues"), await outputRows(run, "training")];
    expect(issues).toHaveLength(expected.rows);
    expect(tally(issues.flatMap((issue) => issue.labels))).toEqual(expected.labelCounts);
    expect(Object.fromEntries(training.map(({ id }, at) => [id, issues[at].labels.join(" | ")]))).toEqual(
      expected.labelsById,
    );
  });

  it("domains", async () => {
    const expected = JSON.parse(expectedText("domains.json"));
    const run = await runOn("domains", "domains/tranco-100k.txt");
    const matrix = readFileSync(join(run.dir, run.outputs.padded.files[0]));
    expect(matrix.toString("latin1", 0, 128)).toContain(`'shape': (${expected.shape.join(", ")})`);
    expect(createHash("sha256").update(matrix.subarray(128)).digest("hex")).toBe(expected.sha256OfUint8Matrix);
    expect(run.metrics.longest).toBe(expected.longest);
    const { config } = JSON.parse(readFileSync(join(run.dir, "tokenizer.json"), "utf8"));
    expect(JSON.parse(config.word_index)).toEqual(expected.wordIndex);
    expect(JSON.parse(config.word_counts)).toEqual(expected.wordCounts);
    expect(JSON.parse(config.word_docs)).toEqual(expected.wordDocs);
  });

  it("domains, from ranks and domains with no header", async () => {
    const lines = readFileSync(sharedPath("data/domains/ranked-10k.csv"), "utf8").trim().split(/\r?\n/);
    const rows = await outputRows(await runOn("domains", "domains/ranked-10k.csv"), "sequences");
    expect(rows.map((row) => row.domain)).toEqual(lines.map((line) => line.split(",")[1]));
  });

  it("weblogs", async () => {
    const expected = expectedText("weblogs.jsonl")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    const run = await runOn("weblogs", "weblogs/weblogs.jsonl");
    const domains = (await outputRows(run, "domains")).map((row) => row.domain);
    const named = (vector: number[]) =>
      Object.fromEntries(vector.flatMap((visits, at) => (visits ? [[domains[at], visits]] : [])));
    const rows = await outputRows(run, "features");
    expect(domains).toEqual(domains.toSorted());
    expect(new Set(rows.map((row) => row.domain_features.length))).toEqual(new Set([627]));
    expect(rows.map((row) => ({ ...row, domain_features: named(row.domain_features) }))).toEqual(expected);
  });

  it("kickstarter", async () => {
    const run = await runOn("kickstarter", "kickstarter/train_clean-first-50k.csv.gz", "--only", "campaigns");
    const rows = await outputRows(run, "campaigns");
    const column = (name: string) => rows.map((row) => row[name]);
    expect(run.inputs.campaigns).toMatchObject({ read: 50_000, kept: 50_000, quarantined: 0, duplicates: 0 });
    expect({
      campaigns: rows.length,
      successful: sum(column("final_status")),
      sumOfGoal: sum(column("goal")),
      sumOfDaysCampaign: sum(column("days_campaign")),
      sumOfHoursPrepaToNearest: Math.round(sum(column("hours_prepa"))),
      country2: tally(column("country2")),
      currency2: tally(column("currency2")),
    }).toEqual(JSON.parse(expectedText("kickstarter.json")));
  });
});
