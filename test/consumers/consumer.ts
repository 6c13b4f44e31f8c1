import { spawn } from "node:child_process";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { RunResult } from "featuremill";
import { packageRoot } from "../../src/support/paths.js";
import { pythonEnv } from "../../src/support/python.js";
import type { AnyRow } from "../support/runs.js";

/** The last releases that Python 3.10 can install. */
const PACKAGES = [
  "keras-preprocessing==1.1.2",
  "numpy==2.2.6",
  "pandas==2.2.3",
  "pyarrow==22.0.0",
  "scikit-learn==1.7.2",
  "scipy==1.15.3",
];

export const consumerPython = async () => (await pythonEnv("consumers", PACKAGES)).python;

export const outputPaths = (run: RunResult, output: string) =>
  run.outputs[output].files.map((file) => join(run.dir, file));

async function start() {
  const script = join(packageRoot(), "test/consumers/python/answer.py");
  const child = spawn(await consumerPython(), [script], { stdio: ["pipe", "pipe", "inherit"] });
  // It ends when this process does, and its input closes.
  child.unref();
  return { input: child.stdin, lines: createInterface({ input: child.stdout })[Symbol.asyncIterator]() };
}

let session: ReturnType<typeof start> | undefined;

/** Calls a function of answer.py. The files of this suite share one Python, since its imports take seconds. */
export async function ask(name: string, ...args: unknown[]): Promise<AnyRow> {
  session ??= start();
  const { input, lines } = await session;
  input.write(`${JSON.stringify([name, args])}\n`);
  const { done, value } = await lines.next();
  if (!done) return JSON.parse(value);
  session = undefined;
  throw new Error(`Python failed in ${name}. Its traceback is above.`);
}
