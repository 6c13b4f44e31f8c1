// Options for Spark's JVM on this machine. Most of a short run goes to loading and compiling Spark's own code.
import { existsSync } from "node:fs";
import { rename, rm } from "node:fs/promises";
import type { SparkInstall } from "./install.js";

/** Below this much Parquet, the optimizing compiler takes more of the cores than it gives back. */
const SHORT_RUN_BYTES = 32 * 2 ** 20;
/** MLlib's loops over numbers are twice as slow without it. */
const SHORT_LEARNING_BYTES = 2 ** 20;

export interface JvmTuning {
  readonly options: string;
  /** Call once the JVM has ended. */
  finish(succeeded: boolean): Promise<void>;
}

/** The first run saves the classes that it loaded, ready parsed, and later ones map that archive into memory. */
export function tuneJvm(
  { classArchive }: Pick<SparkInstall, "classArchive">,
  inputBytes = Infinity,
  learns = false,
): JvmTuning {
  const draft = classArchive && !existsSync(classArchive) ? `${classArchive}.${process.pid}` : undefined;
  const archive = draft ? `-XX:ArchiveClassesAtExit=${draft}` : `-XX:SharedArchiveFile=${classArchive}`;
  const options = [
    "-XX:+UseParallelGC -XX:-UsePerfData -XX:MetaspaceSize=256m",
    ...(inputBytes < (learns ? SHORT_LEARNING_BYTES : SHORT_RUN_BYTES)
      ? ["-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m"]
      : []),
    ...(classArchive ? [JSON.stringify(archive), "-Xlog:cds*=off"] : []),
  ];
  return {
    options: options.join(" "),
    async finish(succeeded) {
      if (!draft || !classArchive || !existsSync(draft)) return;
      await (succeeded ? rename(draft, classArchive) : rm(draft, { force: true }));
    },
  };
}
