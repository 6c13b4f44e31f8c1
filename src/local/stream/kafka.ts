import { existsSync } from "node:fs";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Progress } from "../../support/progress.js";
import { freePort, LOOPBACK, logPath, startServer } from "../processes.js";
import { findJava, runJava, serverJars } from "./java.js";

export const KAFKA = "kafka";
const CLUSTER_ID = "ZmVhdHVyZW1pbGwtbG9jYQ";
/** A broker mostly copies bytes, so the quick compiler alone serves it, and starts it sooner. */
const JVM = ["-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"];

export const kafkaDirOf = (stateDir: string): string => join(stateDir, "kafka");

export interface KafkaOptions {
  readonly port: number;
  /** More listeners, as `NAME://host:port`. */
  readonly listeners?: readonly string[];
  /** The broker's settings, over ours. */
  readonly properties?: Readonly<Record<string, string | number>>;
}

/** Starts one broker on loopback, with the topics that it had before, if any. */
export async function startKafka(stateDir: string, options: KafkaOptions, progress: Progress): Promise<void> {
  const java = await findJava();
  const jvm = [...JVM, "-cp", await serverJars(KAFKA, progress)];
  const dir = kafkaDirOf(stateDir);
  const data = join(dir, "data");
  const config = join(dir, "server.properties");
  const controller = `${LOOPBACK}:${await freePort(0)}`;
  const listeners = [`PLAINTEXT://${LOOPBACK}:${options.port}`, ...(options.listeners ?? [])];
  const properties = {
    "process.roles": "broker,controller",
    "node.id": 1,
    "controller.quorum.voters": `1@${controller}`,
    "controller.listener.names": "CONTROLLER",
    listeners: [...listeners, `CONTROLLER://${controller}`].join(","),
    "log.dirs": data,
    "offsets.topic.replication.factor": 1,
    "offsets.topic.num.partitions": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "transaction.state.log.num.partitions": 1,
    "group.initial.rebalance.delay.ms": 0,
    ...options.properties,
  };
  await mkdir(dir, { recursive: true });
  await writeFile(config, propertiesText(properties));
  progress.step(`Starting Kafka at ${LOOPBACK}:${options.port}`);
  if (!existsSync(join(data, "meta.properties"))) {
    await runJava(java, [...jvm, "kafka.tools.StorageTool", "format", "-t", CLUSTER_ID, "-c", config]);
  }
  await startServer(stateDir, {
    name: KAFKA,
    command: java,
    args: [...jvm, "kafka.Kafka", config],
    env: process.env,
    isReady: async () => (await readFile(logPath(stateDir, KAFKA), "utf8")).includes("Kafka Server started"),
  });
}

/** Java reads a properties file as Latin-1, with backslash escapes. */
function propertiesText(properties: Readonly<Record<string, string | number>>): string {
  const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return Object.entries(properties)
    .map(([name, value]) => `${name}=${String(value).replace(/[^ -~]|\\/g, escaped)}\n`)
    .join("");
}
