import { execFile } from "node:child_process";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { FeaturemillError, messageOf } from "../../support/errors.js";
import { mavenJars } from "../../support/maven.js";
import { assetPath } from "../../support/paths.js";
import type { Progress } from "../../support/progress.js";

const exec = promisify(execFile);

export const streamAsset = (name: string): string => assetPath(`stream/${name}`);

/** The command of a JDK of 17 or later. A bare runtime will not do, since Search.java is run from its source. */
export async function findJava(): Promise<string> {
  const { JAVA_HOME } = process.env;
  const java = JAVA_HOME ? join(JAVA_HOME, "bin", "java") : "java";
  const { stdout } = await exec(java, ["--list-modules"]).catch(() => ({ stdout: "" }));
  if (Number(/^jdk\.compiler@(\d+)/m.exec(stdout)?.[1]) >= 17) return java;
  throw new FeaturemillError("Kafka and OpenSearch need a JDK of 17 or later. Install one, or name it in JAVA_HOME.");
}

/** The class path of a server, whose pinned jars Maven puts in the cache on first use. */
export async function serverJars(name: "kafka" | "opensearch", progress: Progress): Promise<string> {
  return mavenJars(name, await readFile(streamAsset(`${name}.pom.xml`), "utf8"), progress);
}

export async function runJava(java: string, args: readonly string[]): Promise<void> {
  try {
    await exec(java, args);
  } catch (error) {
    const lines = messageOf(error).trim().split("\n");
    throw new FeaturemillError(`Java failed: ${lines.find((line) => line.startsWith("Exception")) ?? lines.at(-1)}`);
  }
}
