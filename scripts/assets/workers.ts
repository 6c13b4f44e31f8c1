// The scripts of worker threads.
import { build } from "esbuild";
import { type AssetBuilder, ROOT } from "../build-support.js";

const WORKERS = {
  "hash-worker.mjs": "src/run/fingerprint/worker.ts",
  "learn-worker.mjs": "src/engines/duckdb/kernels/learn/worker.ts",
};

const bundleWorkers: AssetBuilder = async ({ emit }) => {
  for (const [name, source] of Object.entries(WORKERS)) {
    const { outputFiles } = await build({
      entryPoints: [source],
      absWorkingDir: ROOT,
      bundle: true,
      format: "esm",
      platform: "node",
      target: "node20",
      write: false,
    });
    for (const file of outputFiles) await emit(name, file.contents);
  }
};

export default bundleWorkers;
