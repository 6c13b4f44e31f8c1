import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { BUILT_IN_JOBS } from "featuremill/jobs";
import { describe, expect, it } from "vitest";
import { CLI, featuremill } from "../support/cli.js";
import { outputRows, samplePath } from "../support/runs.js";
import { useScratch } from "../support/scratch.js";

const scratch = useScratch();
const list = scratch.file("list.txt", "a.example\nb.example\n");
const filesIn = (dir: string) =>
  readdirSync(dir, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
const latest = (out: string, job: string) => readFileSync(join(out, "features", job, "latest.json"), "utf8");

async function runJson(...args: string[]) {
  const { code, stdout, stderr } = await featuremill(["run", ...args, "--json"]);
  expect(code, stderr).toBe(0);
  return { ...JSON.parse(stdout), stderr };
}

describe("a mistake", () => {
  const events = (rows) => [
    "weblogs",
    samplePath("weblogs", "visits"),
    "--input",
    `events=${scratch.file("e.csv", rows)}`,
  ];
  const badGoals = readFileSync(join(samplePath("kickstarter", "campaigns"), "campaigns.csv"), "utf8").replaceAll(
    ",3000,",
    ",lots,",
  );

  it.each([
    [["domains", "no-such.txt"], 1, /no-such\.txt does not exist/],
    [["domains", scratch.dir()], 1, /no data files in/],
    [["domains", scratch.file("empty.txt", "")], 1, /"domains" is empty.*empty\.txt/],
    [events("uid,event_type\nu,view\n"), 1, /e\.csv.*item_id/],
    [
      ["kickstarter", scratch.file("bad.csv", badGoals)],
      1,
      /do not fit its schema.*\n.*× goal.*\n.*bad\.csv, line \d+.*--max-bad/s,
    ],
    [["domain", list], 2, /no job "domain"\. Did you mean "domains"/],
    [["missing.ts", list], 2, /missing\.ts does not exist/],
    [[scratch.file("broken.ts", "export default {{"), list], 1, /broken\.ts, line 1/],
    [[scratch.file("type.ts", 'import { t } from "featuremill"; t.number();'), list], 1, /: t\.number is not a/],
    [["domains"], 2, /"domains" needs files/],
    [["domains", list, "--set", "length=-1"], 2, /length cannot be -1/],
    [["domains", list, "--set", "size=3"], 2, /no parameter "size"/],
    [["domains", list, "--set", "length"], 2, /name=value/],
    [["weblogs", list, "--set", "timeZone=Mars/Base"], 2, /IANA time zone/],
    [["domains", list, "--only", "matrix"], 2, /no output "matrix"/],
    [["domains", list, "--input", `other=${list}`], 2, /no input "other"/],
  ])("gets one message, an exit code and no run (%#)", async (args, exitCode, message) => {
    const out = scratch.dir();
    const { code, stdout, stderr } = await featuremill(["run", ...args, "--out", out]);
    expect(stderr).toMatch(message);
    expect({ code, stdout, errors: stderr.match(/^error:/gm)?.length }).toEqual({
      code: exitCode,
      stdout: "",
      errors: 1,
    });
    expect(stderr).not.toMatch(/^\s+at /m);
    expect(filesIn(out).filter((file) => file.parentPath.includes("features"))).toEqual([]);
  });

  it("passes with a higher --max-bad, and every row is accounted for", async () => {
    const { inputs } = await runJson(
      "kickstarter",
      scratch.file("bad.csv", badGoals),
      "--max-bad",
      "50%",
      "--out",
      scratch.dir(),
    );
    const quarantined = badGoals.split(",lots,").length;
    expect(inputs.campaigns).toMatchObject({ read: 200, kept: 200 - quarantined, quarantined });
  });
});

describe("running again", () => {
  it("does no work until something changes, and tidies only the new file", async () => {
    const [out, folder] = [scratch.dir(), scratch.dir()];
    writeFileSync(join(folder, "a.txt"), "a.example\n");
    writeFileSync(join(folder, "_SUCCESS"), "");
    writeFileSync(join(folder, ".a.txt.crc"), "junk");
    const again = (...flags: string[]) => runJson("domains", folder, "--out", out, ...flags);
    const first = await again();
    const tidiedAt = () => statSync(join(out, "tidy", first.inputs.domains.sources[0].tidy, "tidy.json")).mtimeMs;
    const tidied = tidiedAt();

    expect(await again()).toMatchObject({
      runId: first.runId,
      createdAt: first.createdAt,
      stderr: expect.stringMatching(/no work/),
    });
    expect((await again("--set", "length=9")).runId).not.toBe(first.runId);
    writeFileSync(join(folder, "b.txt"), "b.example\n");
    const grown = await again();
    expect(grown.outputs.padded.rows).toBe(2);
    expect(tidiedAt()).toBe(tidied);
    expect(JSON.parse(latest(out, "domains")).runId).toBe(grown.runId);

    expect(await again("--force")).toMatchObject({ runId: grown.runId, reused: false });
    rmSync(join(grown.dir, "sequences"), { recursive: true });
    expect(await outputRows(await again(), "sequences")).toHaveLength(2);
  });

  it("succeeds after a run that was killed, which left latest.json as it was", async () => {
    const out = scratch.dir();
    await runJson("domains", list, "--out", out);
    const before = latest(out, "domains");
    const big = scratch.file("big.txt", Array.from({ length: 500_000 }, (_, n) => `host${n}.example`).join("\n"));
    const child = spawn(process.execPath, [CLI, "run", "domains", big, "--out", out], { stdio: "ignore" });
    const exited = once(child, "exit");
    const staging = join(out, "features/.staging");
    while (child.exitCode === null && !readdirSync(staging).some((name) => existsSync(join(staging, name, "padded"))))
      await sleep(1);
    child.kill("SIGKILL");
    expect(await exited).toEqual([null, "SIGKILL"]);
    expect(latest(out, "domains")).toBe(before);
    expect(readdirSync(join(out, "features/domains/runs"))).toHaveLength(1);

    expect((await runJson("domains", big, "--out", out)).outputs.padded.rows).toBe(500_000);
    expect(readdirSync(staging)).toEqual([]);
  });
});

describe("a user's own job", () => {
  const job = scratch.file(
    "notes.ts",
    `import { defineJob, input, parquet, t } from "featuremill";
import { z } from "zod";
const least: number = 1;
export default defineJob({
  name: "notes",
  params: z.object({ least: z.int().default(least) }),
  inputs: { notes: input({ text: t.string(), at: t.timestamp() }) },
  build: ({ notes }, params) => ({
    long: parquet(notes.filter((row) => row.text.length().ge(params.least)).derive((row) => ({ words: row.text.split(" ") }))),
    all: parquet(notes),
  }),
});`,
  );
  const notes = scratch.file("notes.csv", 'text,at\nhi,2024-01-31T12:00:00Z\n"=SUM(1, 2)",2024-02-01T00:00:00Z\n');
  const written = async (...flags: string[]) => {
    const run = await runJson(job, notes, "--set", "least=3", "--only", "long", "--out", scratch.dir(), ...flags);
    expect(Object.keys(run.outputs)).toEqual(["long"]);
    return readFileSync(join(run.dir, run.outputs.long.files[0]), "utf8");
  };

  it("runs by its path, with nothing installed beside it", async () => {
    expect(JSON.parse(await written("--format", "jsonl"))).toEqual({
      text: "=SUM(1, 2)",
      at: "2024-02-01T00:00:00.000000Z",
      words: ["=SUM(1,", "2)"],
    });
  });

  it("writes CSV that a spreadsheet will not run, unless asked", async () => {
    const rest = `2024-02-01T00:00:00.000000Z,"[""=SUM(1,"",""2)""]"\n`;
    expect(await written("--format", "csv")).toBe(`text,at,words\n"'=SUM(1, 2)",${rest}`);
    expect(await written("--format", "csv", "--no-escape-formulas")).toBe(`text,at,words\n"=SUM(1, 2)",${rest}`);
  });
});

it("runs every job on its sample, and says what went in and came out", async () => {
  const cwd = scratch.dir();
  const { code, stdout } = await featuremill(["demo"], { cwd });
  expect(code).toBe(0);
  for (const { name } of BUILT_IN_JOBS)
    expect(stdout).toContain(
      `featuremill-out/features/${name}/runs/${JSON.parse(latest(join(cwd, "featuremill-out"), name)).runId}`,
    );
  expect(stdout).toMatch(/200 read, 199 kept \(1 repaired\), 1 in quarantine/);
});

it("lists the jobs and explains one", async () => {
  expect((await featuremill(["jobs"])).stdout).toMatch(/topLabels=10 +How many/);
  const explained = async (...flags: string[]) => (await featuremill(["explain", "github-issues", ...flags])).stdout;
  expect(await explained()).toMatch(/Fit labels.*GROUP BY.*Fit terms.*Write training/s);
  expect(await explained("--only", "issues")).not.toMatch(/terms|training/);
});
