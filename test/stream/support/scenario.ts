import { mkdtemp, readdir, readFile, stat } from "node:fs/promises";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { inject, onTestFinished } from "vitest";
import type { OutgoingRecord } from "../../../src/local/stream/send.js";
import { startStream } from "./clients.js";
import { onFile, questions, type Written } from "./questions.js";

/** A folder that lasts as long as the suite. */
export const lastingDir = () => mkdtemp(join(inject("streamStateDir"), "files-"));

let fitted: Promise<Written> | undefined;

/** One run of the questions job for the whole suite. */
export function questionsRun(): Promise<Written> {
  fitted ??= lastingDir().then((dir) => onFile(["run", "questions"], questions(1, 400), dir));
  return fitted;
}

/** What `featuremill apply` makes of the rows, by id. */
export async function batchResults(runDir: string, rows: readonly object[], columns = "prediction") {
  const { dir, outputs } = await onFile(["apply", runDir], rows, await lastingDir());
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  const files = outputs.clusters?.files.map((file) => `'${join(dir, file)}'`);
  const read = await connection.runAndReadAll(`SELECT id, ${columns} FROM read_parquet([${files}])`);
  connection.closeSync();
  instance.closeSync();
  return Object.fromEntries(read.getRowObjectsJS().map(({ id, ...results }) => [String(id), results]));
}

export function mapValues<From, To>(object: Record<string, From>, change: (value: From) => To): Record<string, To> {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));
}

/** Starts the command on a topic of `newTopic`, and kills it at the end of the test if it still runs. */
export function streamInto(
  run: string,
  topic: { name: string; brokers: string; index: string; deadLetters: string },
  flags: string[] = [],
  env: NodeJS.ProcessEnv = {},
) {
  const { name, brokers, index, deadLetters } = topic;
  const where = ["--brokers", brokers, "--topic", name, "--group", name, "--index", index];
  const stream = startStream([run, ...where, "--dead-letters", deadLetters, ...flags], env);
  onTestFinished(async ({ task }) => {
    await stream.stop("SIGKILL");
    if (task.result?.state === "fail") console.error(stream.output());
  });
  return stream;
}

export interface Letter {
  readonly partition: number;
  readonly offset: number;
  readonly stage: string;
  readonly [field: string]: unknown;
}

/** From a file, or from all the files under a folder. */
export async function readLetters(path: string): Promise<Letter[]> {
  const inside = (await stat(path)).isDirectory() ? await readdir(path, { recursive: true }) : undefined;
  const files = inside?.filter((name) => name.endsWith(".jsonl")).map((name) => join(path, name)) ?? [path];
  const texts = await Promise.all(files.map((file) => readFile(file, "utf8")));
  return texts.flatMap((text) => text.split("\n").flatMap((line) => (line ? [JSON.parse(line)] : [])));
}

/** As Lambda documents it for MSK. */
export function kafkaEvent(topic: string, records: readonly (OutgoingRecord & { offset: number })[]) {
  const byPartition: Record<string, object[]> = {};
  for (const { partition = 0, offset, key, value } of records) {
    const bytes = { key: key?.toString("base64"), value: value?.toString("base64") };
    const headers = [{ origin: [116, 101, 115, 116] }];
    const own = byPartition[`${topic}-${partition}`] ?? [];
    own.push({
      topic,
      partition,
      offset,
      timestamp: 1_700_000_000_000,
      timestampType: "CREATE_TIME",
      ...bytes,
      headers,
    });
    byPartition[`${topic}-${partition}`] = own;
  }
  const eventSourceArn = "arn:aws:kafka:us-east-1:123456789012:cluster/feed/0000-1";
  return JSON.parse(JSON.stringify({ eventSource: "aws:kafka", eventSourceArn, records: byPartition }));
}
