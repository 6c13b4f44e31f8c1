// One JVM for all the Spark tests. It starts on first use, and ends when this process closes its standard input.
import { spawn } from "node:child_process";
import { mkdirSync, openSync } from "node:fs";
import type { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { type Submitter, sparkEngine } from "../../src/engines/spark/engine.js";
import { pinnedSpark } from "../../src/engines/spark/install.js";
import { tuneJvm } from "../../src/engines/spark/jvm.js";
import { localParameters, sparkEnvironment } from "../../src/engines/spark/submit.js";
import { cachePath, packageRoot } from "../../src/support/paths.js";
import { SILENT } from "../../src/support/progress.js";
import { describeWith } from "./prerequisites.js";

/** Spark's own log of this test process. */
export const SESSION_LOG = cachePath("logs", `spark-tests-${process.pid}.log`);

async function startSession() {
  const install = await pinnedSpark(SILENT);
  mkdirSync(cachePath("logs"), { recursive: true });
  const options = [...localParameters(tuneJvm({}, 0).options, { memoryLimit: "5GB" }), "pyspark-shell"];
  const env = {
    ...sparkEnvironment(install, process.env),
    SPARK_HOME: undefined,
    PYTHONPATH: join(packageRoot(), "src/engines/spark/runner"),
    PYSPARK_SUBMIT_ARGS: options.map((option) => JSON.stringify(option)).join(" "),
  };
  const script = join(packageRoot(), "test/support/spark_session.py");
  const child = spawn(install.python, [script], {
    cwd: tmpdir(),
    env,
    stdio: ["pipe", "pipe", openSync(SESSION_LOG, "w")],
  });
  const [input, output] = [child.stdin as Socket, child.stdout as Socket];
  for (const handle of [child, input, output]) handle.unref();
  return { input, lines: createInterface({ input: output })[Symbol.asyncIterator]() };
}

let session: ReturnType<typeof startSession> | undefined;
let queue: Promise<unknown> = Promise.resolve();

/** Stands in for spark-submit. Jobs run one at a time, each in a new SparkSession. */
export const submitToSession: Submitter = (job, { onLine }) => {
  const turn = queue.then(async () => {
    session ??= startSession();
    const { input, lines } = await session;
    input.write(`${JSON.stringify(job.arguments)}\n`);
    for (let next = await lines.next(); !next.done; next = await lines.next()) {
      if (next.value === "featuremill done") return undefined;
      onLine?.(next.value);
    }
    session = undefined;
    throw new Error(`The Spark session ended. See ${SESSION_LOG}`);
  });
  queue = turn.catch(() => {});
  return turn;
};

/** Pass it as the third argument of runJob or applyRun, with `engine: "spark"` among the options. */
export const sharedSpark = sparkEngine(submitToSession);

export const describeWithSpark = (name: string, body: () => void) => describeWith(["java", "python"], name, body);
