import { Worker } from "node:worker_threads";
import { threadCount } from "../../../../support/concurrency.js";
import { CapacityError } from "../../../../support/errors.js";
import { assetPath } from "../../../../support/paths.js";
import { kernelModule } from "../workspace.js";
import { perform, type Result, type Task, type TaskName } from "./tasks.js";

/** Fewer multiplications than this are done in about the time that a thread takes to start. */
const WORTH_A_THREAD = 5e8;

let running = 0;
const waiting: (() => void)[] = [];

/** Performs a task of about this many multiplications: in a worker thread if it is large, as one comes free. */
export async function schedule<Name extends TaskName>(
  name: Name,
  task: Task<Name>,
  cost: number,
  stop?: AbortSignal,
): Promise<Result<Name>> {
  if (cost < WORTH_A_THREAD || threadCount() === 1) return perform(name, task);
  while (running >= threadCount()) await new Promise<void>((wake) => waiting.push(wake));
  running++;
  try {
    return await inWorker(name, task, stop);
  } finally {
    running--;
    waiting.shift()?.();
  }
}

function inWorker<Name extends TaskName>(name: Name, task: Task<Name>, stop?: AbortSignal): Promise<Result<Name>> {
  stop?.throwIfAborted();
  // The host's own flags, such as --input-type or a loader, would break the worker or slow its start.
  const options = { workerData: { name, task, kernels: kernelModule() }, execArgv: [] };
  return new Promise((resolve, reject) => {
    const worker = new Worker(assetPath("learn-worker.mjs"), options);
    stop?.addEventListener("abort", () => worker.terminate());
    worker
      .once("message", resolve)
      // An error loses its class between threads.
      .once("error", (error) => reject(error.name === "CapacityError" ? new CapacityError(error.message) : error))
      .once("exit", (code) => reject(new Error(`A training thread ended with code ${code} and no result`)));
  });
}
