// `run` and `apply`: every step, one after another, on this machine.
import { join } from "node:path";
import type { Engine } from "../engines/engine.js";
import type { EngineName } from "../functions/spelling.js";
import { buildPlan } from "../job/build-plan.js";
import type { Job } from "../job/define.js";
import { parseParams } from "../job/params.js";
import type { TableFormat } from "../job/plan.js";
import type { InputSpec, ReadOptions } from "../schema/input.js";
import { keepOnly } from "../sql/lower.js";
import { folderStore } from "../store/folder.js";
import { MANIFEST_FILE } from "../store/layout.js";
import { UsageError } from "../support/errors.js";
import { cachePath } from "../support/paths.js";
import { type Progress, SILENT } from "../support/progress.js";
import { unknownName } from "../support/suggest.js";
import { applySpecs } from "./apply-specs.js";
import { executeLocally } from "./execute.js";
import type { Manifest } from "./manifest.js";
import { type PlannedRun, type PlanSettings, planApply, planRun } from "./plan.js";
import { findWholeRun, moveLatest, sealRun } from "./publish.js";
import { findRawFiles } from "./sources.js";
import { openRun } from "./stored-run.js";
import { findTidied, readOptionsFor, type Tidied, tidyRawFile } from "./tidy.js";
import { folderLocation, openZones, withScratch, type Zones } from "./zones.js";

export interface ApplyOptions {
  /** For each input: files, folders, globs or `s3://` addresses. */
  readonly inputs: Readonly<Record<string, string | readonly string[]>>;
  /** A folder or an `s3://` address, which gets `tidy/` and `features/`. By default ./featuremill-out. */
  readonly out?: string;
  readonly engine?: EngineName;
  /** Makes only these outputs. */
  readonly only?: readonly string[];
  /** In place of each table's own format. */
  readonly format?: TableFormat;
  /** In CSV, puts `'` before text that a spreadsheet would run as a formula. On by default. */
  readonly escapeFormulas?: boolean;
  /** Overrides the reader's guesses: `{ dates: "day-first" }`, or `{ "events.delimiter": ";" }` for one input. */
  readonly read?: ReadOptions;
  /** The share of an input's rows that may go to quarantine. By default 0.05. */
  readonly maxBad?: number;
  /** Does the work again even if nothing has changed. */
  readonly force?: boolean;
  /** Publishes even if the data has drifted further than the job's `maxDrift`. */
  readonly acceptDrift?: boolean;
  /** DuckDB spills to disk beyond this, such as "2GB". By default half of the machine's memory. */
  readonly memoryLimit?: string;
  readonly progress?: Progress;
}

export interface RunOptions extends ApplyOptions {
  readonly params?: Readonly<Record<string, unknown>>;
}

export interface RunResult extends Manifest {
  /** The run's folder: an absolute path, or an `s3://` address. */
  readonly dir: string;
  /** Nothing had changed, so no work was done. */
  readonly reused: boolean;
}

/** Fits the job on the files, writes its outputs, and makes the run the latest. `engine` stands in for the named one. */
export async function runJob(job: Job, options: RunOptions, engine?: Engine): Promise<RunResult> {
  const params = parseParams(job, options.params ?? {});
  const specs = Object.fromEntries(Object.entries(job.inputs).map(([input, { spec }]) => [input, spec]));
  checkOptions(specs, options);
  // A fault in the job or in --only should not wait for the files to be read.
  if (!Object.keys(options.inputs).some((input) => specs[input]?.keepOtherColumns)) {
    keepOnly(
      buildPlan(job, params, Object.fromEntries(given(options).map((input) => [input, []]))),
      options.only ?? [],
    );
  }
  const zones = await openZones(options.out);
  const planned = planRun(job, params, await tidyInputs(job.name, specs, zones, options));
  const result = await produce(planned, zones, options, engine);
  await moveLatest(zones.features, planned);
  return result;
}

/** Transforms files with a run's fitted state. */
export async function applyRun(location: string, options: ApplyOptions, engine?: Engine): Promise<RunResult> {
  const stored = await openRun(location);
  const specs = applySpecs(keepOnly(stored.plan, options.only ?? []));
  checkOptions(specs, options);
  const zones = await openZones(options.out);
  return produce(planApply(stored, await tidyInputs(stored.plan.job, specs, zones, options)), zones, options, engine);
}

const pathsOf = (options: ApplyOptions, input: string): string[] => [options.inputs[input] ?? []].flat();
const given = (options: ApplyOptions): string[] =>
  Object.keys(options.inputs).filter((input) => pathsOf(options, input).length > 0);

function checkOptions(specs: Readonly<Record<string, InputSpec>>, options: ApplyOptions): void {
  if (!options?.inputs) throw new UsageError("Give the files, as in { inputs: { name: path } }.");
  const unknown = Object.keys(options.inputs).find((input) => !Object.hasOwn(specs, input));
  if (unknown !== undefined) throw new UsageError(unknownName("input", unknown, Object.keys(specs)));
  const missing = Object.keys(specs).find((input) => !specs[input]?.optional && !given(options).includes(input));
  if (missing)
    throw new UsageError(`The input "${missing}" needs files. Give their paths, or --input ${missing}=PATH.`);
  const { engine = "duckdb", format = "parquet", maxBad = 0, memoryLimit = "1GB" } = options;
  if (!["duckdb", "spark"].includes(engine)) throw new UsageError(unknownName("engine", engine, ["duckdb", "spark"]));
  if (!["parquet", "jsonl", "csv"].includes(format))
    throw new UsageError(unknownName("format", format, ["parquet", "jsonl", "csv"]));
  if (!(maxBad >= 0 && maxBad <= 1))
    throw new UsageError("The share of bad rows must be from 0 to 1, or a percentage such as 10%.");
  if (!/^\d+(\.\d+)? ?[MGT]i?B$/i.test(memoryLimit))
    throw new UsageError(`"${memoryLimit}" is not an amount of memory, such as 2GB.`);
}

async function tidyInputs(
  job: string,
  specs: Readonly<Record<string, InputSpec>>,
  { tidy }: Zones,
  options: ApplyOptions,
): Promise<PlanSettings> {
  const { progress = SILENT, force, memoryLimit, engine = "duckdb" } = options;
  const listedAt = new Date().toISOString();
  progress.step("Find the files");
  const tasks = [];
  for (const [input, spec] of Object.entries(specs)) {
    const read = readOptionsFor(input, Object.keys(specs), options.read ?? {});
    for (const file of await findRawFiles(pathsOf(options, input), tidy)) tasks.push({ job, input, spec, read, file });
  }
  const onSpark = engine === "spark" ? await import("./spark-tidy.js") : undefined;
  const inputs: Record<string, Tidied[]> = {};
  for (const [position, task] of tasks.entries()) {
    progress.step(`Tidy ${task.file.name}${tasks.length > 1 ? ` (${position + 1} of ${tasks.length})` : ""}`);
    const tidied =
      (force ? undefined : await findTidied(task, tidy)) ??
      (await onSpark?.tidyIfLarge(task, tidy, { progress, memoryLimit })) ??
      (await tidyRawFile(task, tidy, memoryLimit));
    inputs[task.input] ??= [];
    inputs[task.input]?.push(tidied);
  }
  return { ...options, inputs, tidy, engine, listedAt };
}

/** The run is made in a folder of its own, and moved into place only once it is whole. */
async function produce(
  run: PlannedRun,
  { tidy, features }: Zones,
  options: ApplyOptions,
  engine?: Engine,
): Promise<RunResult> {
  const { progress = SILENT, memoryLimit } = options;
  const folder = { store: features, prefix: run.prefix };
  const existing = options.force ? undefined : await findWholeRun(folder);
  const manifest =
    existing ??
    (await withScratch(features, async (outputDir) => {
      const logFile = join(cachePath("logs"), `${run.plan.job}-${run.runId}.log`);
      const [result, { checkRun }] = await withScratch(features, (scratchDir) =>
        Promise.all([
          executeLocally(run, tidy, outputDir, { scratchDir, progress, memoryLimit, logFile }, engine),
          import("./check.js"),
        ]),
      );
      progress.step("Check and publish");
      const staged = { store: folderStore(outputDir), prefix: "" };
      await checkRun(staged, result);
      const sealed = await sealRun(run, result, staged, features);
      await features.putFolder(run.prefix, outputDir, MANIFEST_FILE);
      return sealed;
    }));
  for (const warning of manifest.warnings) progress.warn(warning);
  return { ...manifest, dir: folderLocation(folder), reused: existing !== undefined };
}
