// The step that fixes which raw files a run reads, and shares out those that are not tidy yet.
import type { InputSpec } from "../../schema/input.js";
import { APPLY_FOLDER, rawPrefix, TIDY_FILE } from "../../store/layout.js";
import { DataError } from "../../support/errors.js";
import { applySpecs } from "../apply-specs.js";
import { type RawFile, rawFilesUnder } from "../sources.js";
import { openRun } from "../stored-run.js";
import { readOptionsFor, type TidyTask, tidyFolderOf } from "../tidy.js";
import { folderLocation } from "../zones.js";
import { type Done, done } from "./answers.js";
import { MB, type StepContext } from "./step.js";
import type { Lane } from "./tidy-lane.js";
import { type ListedInput, type Listing, saveWork, tasksOf } from "./work-files.js";

type Listed = Done | { readonly next: "plan" } | { readonly next: "tidy"; readonly lanes: readonly Lane[] };

/** Opening a file, however small, takes about as long as reading this much. */
const OVERHEAD_BYTES = 2 * MB;

export async function list(context: StepContext): Promise<Listed> {
  const { job, request, features, log } = context;
  const listedAt = new Date().toISOString();
  const stored = request.apply === undefined ? undefined : await openRun(features.locate(job.name));
  const specs = stored
    ? applySpecs(stored.plan)
    : Object.fromEntries(Object.entries(job.inputs).map(([input, { spec }]) => [input, spec]));
  const inputs = await listInputs(context, specs);

  const lacking = Object.keys(inputs).find((input) => !specs[input]?.optional && inputs[input]?.files.length === 0);
  if (lacking !== undefined) {
    const reason = `There are no data files at ${context.raw.locate(placeOf(context, lacking))}.`;
    if (request.change) return done({ outcome: "ignored", reason });
    throw new DataError(reason);
  }

  const tasks = tasksOf(job.name, inputs);
  const lanes = shareOut(await untidy(context, tasks), context.settings.tidyConcurrency);
  log.info("Listed the raw files", { files: tasks.length, toTidy: lanes.flat().length });
  await saveWork(context, "listing", { listedAt, inputs, lanes, fitted: stored && folderLocation(stored) });
  await Promise.all(lanes.map((_, lane) => saveWork(context, `lane-${lane}`, { position: 0, crashes: 0 })));
  return lanes.length > 0 ? { next: "tidy", lanes: lanes.map((_, lane) => ({ lane, crashes: 0 })) } : { next: "plan" };
}

async function listInputs(context: StepContext, specs: Record<string, InputSpec>): Promise<Listing["inputs"]> {
  const inputs: Record<string, ListedInput> = {};
  for (const [input, spec] of Object.entries(specs)) {
    const read = readOptionsFor(input, Object.keys(context.job.inputs), context.request.read ?? {});
    inputs[input] = { spec, read, files: await filesOf(context, input) };
  }
  return inputs;
}

function isApplied({ job, request }: StepContext, input: string): boolean {
  return request.apply !== undefined && input === Object.keys(job.inputs)[0];
}

function placeOf(context: StepContext, input: string): string {
  const { job, request } = context;
  if (request.apply === undefined) return rawPrefix(job.name, input);
  return rawPrefix(job.name, APPLY_FOLDER) + (isApplied(context, input) ? request.apply : `${input}/`);
}

async function filesOf(context: StepContext, input: string): Promise<RawFile[]> {
  const { job, raw, request } = context;
  if (!isApplied(context, input)) return rawFilesUnder(raw, placeOf(context, input));
  const all = await rawFilesUnder(raw, rawPrefix(job.name, APPLY_FOLDER));
  const { change } = request;
  if (change) {
    const named = change.spellings.flatMap((path) =>
      all.filter((file) => file.location === raw.locate(`${job.name}/${path}`)),
    );
    // With both "a+b" and "a b" there, only the ETag tells which the event meant.
    const meant = named.find((file) => change.etag && file.fingerprint.startsWith(change.etag)) ?? named[0];
    return meant ? [meant] : [];
  }
  const isUnder = (file: RawFile, key: string): boolean =>
    `${file.location}/`.startsWith(raw.locate(key.replace(/\/?$/, "/")));
  const others = Object.keys(job.inputs)
    .slice(1)
    .map((other) => placeOf(context, other));
  return all.filter((file) => isUnder(file, placeOf(context, input)) && !others.some((key) => isUnder(file, key)));
}

interface Pending {
  readonly position: number;
  readonly size: number;
}

/** One listing of the tidy zone serves for thousands of files. Files with the same content are tidied once. */
async function untidy(context: StepContext, tasks: readonly TidyTask[]): Promise<Pending[]> {
  const present = context.request.force ? [] : await context.tidy.list(`${context.job.name}/`);
  const taken = new Set(present.map(({ key }) => key));
  return tasks.flatMap((task, position) => {
    const marker = tidyFolderOf(task) + TIDY_FILE;
    if (taken.has(marker)) return [];
    taken.add(marker);
    return [{ position, size: task.file.size }];
  });
}

/** The largest first, each to the lane that has the least. */
function shareOut(files: readonly Pending[], most: number): number[][] {
  const lanes = Array.from({ length: Math.min(most, files.length) }, () => ({ load: 0, positions: [] as number[] }));
  for (const { position, size } of files.toSorted((a, b) => b.size - a.size)) {
    const lightest = lanes.reduce((a, b) => (b.load < a.load ? b : a));
    lightest.load += size + OVERHEAD_BYTES;
    lightest.positions.push(position);
  }
  return lanes.map(({ positions }) => positions);
}
