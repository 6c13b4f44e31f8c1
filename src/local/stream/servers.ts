// The two servers of `featuremill local up --stream`. They are recorded with the local cloud's, so `down` stops them.
import { readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { jsonText, parseStored } from "../../store/json.js";
import type { Progress } from "../../support/progress.js";
import { freePort, isServerRunning, LOOPBACK } from "../processes.js";
import { KAFKA, type KafkaOptions, kafkaDirOf, startKafka } from "./kafka.js";
import { OPENSEARCH, openSearchDirOf, startOpenSearch } from "./opensearch.js";

export interface StreamServers {
  /** `host:port` */
  readonly brokers: string;
  /** A URL. */
  readonly opensearch: string;
}

export interface StreamServerOptions {
  /** The ports to prefer. One that is taken, or 0, gives any that is free. */
  readonly ports?: Ports;
  readonly kafka?: Omit<KafkaOptions, "port">;
}

interface Ports {
  readonly kafka: number;
  readonly opensearch: number;
}

const USUAL_PORTS: Ports = { kafka: 9092, opensearch: 9200 };

const recordOf = (stateDir: string): string => join(stateDir, "stream.json");

/** Starts whichever of the two is not running, where it was before and with the data that it had. */
export async function startStreamServers(
  stateDir: string,
  options: StreamServerOptions,
  progress: Progress,
): Promise<StreamServers> {
  const wanted = (await readPorts(stateDir)) ?? options.ports ?? USUAL_PORTS;
  const kafkaUp = await isServerRunning(stateDir, KAFKA);
  const searchUp = await isServerRunning(stateDir, OPENSEARCH);
  const choose = async (port: number): Promise<number> => (await freePort(port)) ?? choose(0);
  const ports = {
    kafka: kafkaUp ? wanted.kafka : await choose(wanted.kafka),
    opensearch: searchUp ? wanted.opensearch : await choose(wanted.opensearch),
  };
  await writeFile(recordOf(stateDir), jsonText({ formatVersion: 1, ports }));
  // Both settle first, so that a caller who cleans up after a failure misses neither.
  const started = await Promise.allSettled([
    kafkaUp || startKafka(stateDir, { ...options.kafka, port: ports.kafka }, progress),
    searchUp || startOpenSearch(stateDir, ports.opensearch, progress),
  ]);
  for (const result of started) if (result.status === "rejected") throw result.reason;
  return addressesOf(ports);
}

/** The addresses of those that are running. */
export async function runningStreamServers(stateDir: string): Promise<Partial<StreamServers>> {
  const ports = await readPorts(stateDir);
  if (!ports) return {};
  const { brokers, opensearch } = addressesOf(ports);
  return {
    ...((await isServerRunning(stateDir, KAFKA)) && { brokers }),
    ...((await isServerRunning(stateDir, OPENSEARCH)) && { opensearch }),
  };
}

/** Once the servers have stopped. */
export async function removeStreamData(stateDir: string): Promise<void> {
  for (const path of [recordOf(stateDir), kafkaDirOf(stateDir), openSearchDirOf(stateDir)]) {
    await rm(path, { recursive: true, force: true, maxRetries: 3 });
  }
}

function addressesOf({ kafka, opensearch }: Ports): StreamServers {
  return { brokers: `${LOOPBACK}:${kafka}`, opensearch: `http://${LOOPBACK}:${opensearch}` };
}

async function readPorts(stateDir: string): Promise<Ports | undefined> {
  const body = await readFile(recordOf(stateDir)).catch(() => undefined);
  return body && parseStored<{ formatVersion: number; ports: Ports }>(body, recordOf(stateDir), 1).ports;
}
