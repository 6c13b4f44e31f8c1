// A worker thread: hashes blocks until none are left. The build bundles it into dist/assets.
import { parentPort, workerData } from "node:worker_threads";
import { hashBlocks } from "./blocks.js";

parentPort?.postMessage(hashBlocks(workerData));
