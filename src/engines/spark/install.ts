// Finds Spark on this machine, or installs it into the cache.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { FeaturemillError, UsageError } from "../../support/errors.js";
import { shortHash } from "../../support/hash.js";
import type { Progress } from "../../support/progress.js";
import { findPython, pythonEnv } from "../../support/python.js";
import { unknownName } from "../../support/suggest.js";

/** Those of EMR 7.14 and EMR Spark 8.1. The first is the default. */
export const SPARK_VERSIONS = ["3.5.8", "4.1.1"] as const;

/** What EMR has beside Spark. On Python 3.12 and later, Spark 3.5 finds its distutils in setuptools. */
export const RUNNER_PACKAGES = ["numpy==2.2.6", "pandas==2.2.3", "pyarrow==22.0.0", "setuptools==80.9.0"];

export interface SparkInstall {
  /** The path of spark-submit. */
  readonly command: string;
  readonly python: string;
  /** Where this Java may keep an archive of this Spark's classes. Absent if it cannot. */
  readonly classArchive?: string;
}

export function pinnedSparkVersion(): string {
  const version = process.env.FEATUREMILL_SPARK_VERSION || SPARK_VERSIONS[0];
  if (SPARK_VERSIONS.some((known) => known === version)) return version;
  throw new UsageError(`FEATUREMILL_SPARK_VERSION: ${unknownName("version", version, SPARK_VERSIONS)}`);
}

/** A version that is asked for by name comes first, then SPARK_HOME, then the path, then the pinned default. */
export async function findSpark(progress: Progress): Promise<SparkInstall> {
  const java = javaVersion();
  const command = process.env.FEATUREMILL_SPARK_VERSION ? undefined : ownSparkSubmit();
  if (command) return { command, python: await pythonForOwnSpark(progress) };
  const pinned = await pinnedSpark(progress);
  // An archive builds on the JVM's own, and a folder of settings on the class path forbids one.
  const canArchive =
    /version "(1[7-9]|[2-9]\d)\b.*sharing/s.test(java) && !process.env.SPARK_CONF_DIR && !process.env.HADOOP_CONF_DIR;
  const classArchive = join(dirname(dirname(pinned.command)), `classes-${shortHash(java)}.jsa`);
  return canArchive ? { ...pinned, classArchive } : pinned;
}

export async function pinnedSpark(progress: Progress): Promise<SparkInstall> {
  const { bin, python } = await pythonEnv("Spark", [`pyspark==${pinnedSparkVersion()}`, ...RUNNER_PACKAGES], progress);
  return { command: join(bin, "spark-submit"), python };
}

function javaVersion(): string {
  const { JAVA_HOME } = process.env;
  const { status, stderr } = spawnSync(JAVA_HOME ? join(JAVA_HOME, "bin", "java") : "java", ["-version"]);
  if (status === 0) return String(stderr);
  throw new FeaturemillError(
    JAVA_HOME
      ? `Spark needs Java 17, and JAVA_HOME (${JAVA_HOME}) has no bin/java that runs. Correct it, or unset it.`
      : "Spark needs Java 17. Install it (apt install openjdk-17-jre-headless, or brew install openjdk@17), or set JAVA_HOME.",
  );
}

function ownSparkSubmit(): string | undefined {
  const { SPARK_HOME, PATH = "" } = process.env;
  const folders = SPARK_HOME ? [join(SPARK_HOME, "bin")] : PATH.split(delimiter).filter(Boolean);
  const command = folders.map((folder) => join(folder, "spark-submit")).find(existsSync);
  if (command || !SPARK_HOME) return command;
  throw new FeaturemillError(`SPARK_HOME (${SPARK_HOME}) has no bin/spark-submit. Correct it, or unset it.`);
}

/** The machine's Python if it has the runner's packages, or else one from the cache that does. */
async function pythonForOwnSpark(progress: Progress): Promise<string> {
  if (process.env.PYSPARK_PYTHON) return process.env.PYSPARK_PYTHON;
  const python = findPython();
  const check = "import sys, importlib.util as u; sys.exit(not all(map(u.find_spec, ['numpy', 'pandas', 'pyarrow'])))";
  if (python && spawnSync(python, ["-c", check]).status === 0) return python;
  return (await pythonEnv("Spark", RUNNER_PACKAGES, progress)).python;
}
