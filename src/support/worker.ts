import { Worker } from "node:worker_threads";
import { assetPath } from "./paths.js";

/**
 * Starts a thread on a script of dist/assets that posts one result, and gives what waits for that result. Until that is
 * called, the thread does not keep the process alive, and its failure is held back.
 */
export function startWorker<Result>(script: string, workerData: unknown, stop?: AbortSignal): () => Promise<Result> {
  stop?.throwIfAborted();
  // The host's own flags, such as --input-type or a loader, would break the worker or slow its start.
  const worker = new Worker(assetPath(script), { workerData, execArgv: [] });
  stop?.addEventListener("abort", () => worker.terminate());
  const result = new Promise<Result>((resolve, reject) => {
    worker
      .once("message", resolve)
      .once("error", reject)
      .once("exit", (code) => reject(new Error(`A thread of ${script} ended with code ${code} and no result`)));
  });
  result.catch(() => {});
  worker.unref();
  return () => {
    worker.ref();
    return result;
  };
}
