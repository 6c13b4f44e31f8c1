// Questions a second, from a real Kafka through `featuremill stream` into a real OpenSearch, all on this machine.
// Build first. Usage: npx tsx bench/stream.ts [RECORDS]

import { existsSync } from "node:fs";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { stopAllServers } from "../src/local/processes.js";
import { type OutgoingRecord, sendRecords } from "../src/local/stream/send.js";
import { type StreamServers, startStreamServers } from "../src/local/stream/servers.js";
import { packageRoot } from "../src/support/paths.js";
import { SILENT } from "../src/support/progress.js";
import { asRecord, committedBy, countDocuments, startStream, withAdmin } from "../test/stream/support/clients.js";
import { onFile, type Question, questions } from "../test/stream/support/questions.js";
import { peakMbOf } from "./measure.js";

const TARGET_PER_SECOND = 2000;
const NAME = "bench";
const PARTITIONS = 3;
const LONGEST_MS = 10 * 60_000;
const REAL_QUESTIONS = join(packageRoot(), "../shared/data/questions/stackoverflow-1000.jsonl");

export interface StreamBenchmark {
  readonly records: number;
  /** Whether the texts are real questions, repeated under new ids, or made up. */
  readonly data: "real" | "synthetic";
  readonly cores: number;
  /** From starting the command, on servers that have just started, to its last commit. */
  readonly seconds: number;
  readonly perSecond: number;
  /** The consumer's peak resident memory. Linux only. */
  readonly peakMb: number | undefined;
}

export async function benchmarkStream(records = 100_000): Promise<StreamBenchmark> {
  const dir = await mkdtemp(join(tmpdir(), "featuremill-bench-"));
  try {
    const data = existsSync(REAL_QUESTIONS) ? "real" : "synthetic";
    const lines = data === "real" ? (await readFile(REAL_QUESTIONS, "utf8")).trimEnd().split("\n") : undefined;
    const samples: Question[] = lines?.map((line) => JSON.parse(line)) ?? questions(1, 1000);
    const run = await onFile(["run", "questions"], samples, dir);
    const servers = await startStreamServers(dir, { ports: { kafka: 0, opensearch: 0 } }, SILENT);
    await withAdmin(servers.brokers, (admin) => admin.createTopics({ topics: [NAME], partitions: PARTITIONS }));
    await sendRecords(servers.brokers, NAME, feed(samples, records));
    const { seconds, peakMb } = await timeStream(run.dir, servers, records, join(dir, "dead-letters.jsonl"));
    const indexed = await countDocuments(`${servers.opensearch}/${NAME}`);
    if (indexed !== records) throw new Error(`The index has ${indexed} of the ${records} questions.`);
    return { records, data, cores: availableParallelism(), seconds, perSecond: Math.round(records / seconds), peakMb };
  } finally {
    await stopAllServers(dir);
    await rm(dir, { recursive: true, force: true });
  }
}

function* feed(samples: readonly Question[], count: number): Generator<OutgoingRecord> {
  for (let id = 0; id < count; id++) yield asRecord({ ...samples[id % samples.length], id }, id % PARTITIONS);
}

async function timeStream(
  run: string,
  { brokers, opensearch }: StreamServers,
  records: number,
  deadLetters: string,
): Promise<Pick<StreamBenchmark, "seconds" | "peakMb">> {
  const where = ["--brokers", brokers, "--topic", NAME, "--group", NAME, "--index", `${opensearch}/${NAME}`];
  const started = Date.now();
  const stream = startStream([run, ...where, "--dead-letters", deadLetters]);
  try {
    await withAdmin(brokers, async (admin) => {
      while ((await committedBy(admin, NAME)) < records) {
        if (stream.child.exitCode !== null || Date.now() - started > LONGEST_MS) throw new Error(stream.output());
        await sleep(200);
      }
    });
    const peakMb = Math.round(peakMbOf(stream.child.pid ?? 0)) || undefined;
    return { seconds: (Date.now() - started) / 1000, peakMb };
  } finally {
    await stream.stop();
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const result = await benchmarkStream(Number(process.argv[2]) || undefined);
  console.log(JSON.stringify({ ...result, target: TARGET_PER_SECOND }, null, 2));
}
