// The process that `startSparkWorker` starts.
import { serveSparkQueue } from "./spark-queue.js";

await serveSparkQueue(JSON.parse(process.argv[2] ?? ""));
