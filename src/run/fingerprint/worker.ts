// A worker thread: hashes one stretch and ends. The build bundles it into dist/assets.
import { parentPort, workerData } from "node:worker_threads";
import { blockDigests } from "./blocks.js";

parentPort?.postMessage(blockDigests(workerData));
