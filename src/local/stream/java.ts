import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { copyFile, mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { FeaturemillError, hasCode, messageOf } from "../../support/errors.js";
import { shortHash } from "../../support/hash.js";
import { withLock } from "../../support/lock.js";
import { assetPath, cachePath } from "../../support/paths.js";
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
  const pom = streamAsset(`${name}.pom.xml`);
  const dir = cachePath("jars", `${name}-${shortHash(await readFile(pom, "utf8"))}`);
  const ready = join(dir, "ready");
  await withLock(`${dir}.lock`, async () => {
    if (existsSync(ready)) return;
    progress.step(`Installing ${name} into ${dir} (only this once)`);
    await rm(dir, { recursive: true, force: true });
    await mkdir(dir, { recursive: true });
    // Maven writes beside the pom, and the package's folder may be read-only.
    await copyFile(pom, join(dir, "pom.xml"));
    try {
      await exec("mvn", ["--quiet", "--batch-mode", "dependency:copy-dependencies", "-DoutputDirectory=lib"], {
        cwd: dir,
      });
    } catch (error) {
      if (hasCode(error, "ENOENT")) throw new FeaturemillError(`Installing ${name} needs Maven (mvn). Install it.`);
      const output = (error as { stdout?: string }).stdout || messageOf(error);
      throw new FeaturemillError(`Could not install ${name}: ${output.trim().split("\n")[0]}`);
    }
    await writeFile(ready, "");
  });
  return join(dir, "lib", "*");
}

export async function runJava(java: string, args: readonly string[]): Promise<void> {
  try {
    await exec(java, args);
  } catch (error) {
    const lines = messageOf(error).trim().split("\n");
    throw new FeaturemillError(`Java failed: ${lines.find((line) => line.startsWith("Exception")) ?? lines.at(-1)}`);
  }
}
