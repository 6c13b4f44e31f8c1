import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { mkdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { FeaturemillError, hasCode, messageOf } from "./errors.js";
import { shortHash } from "./hash.js";
import { withLock } from "./lock.js";
import { cachePath } from "./paths.js";
import type { Progress } from "./progress.js";

const exec = promisify(execFile);

/** The class path of the jars that a pom's text pins. Maven puts them in the cache on first use. */
export async function mavenJars(name: string, pom: string, progress: Progress): Promise<string> {
  const dir = cachePath("jars", `${name}-${shortHash(pom)}`);
  const ready = join(dir, "ready");
  await withLock(`${dir}.lock`, async () => {
    if (existsSync(ready)) return;
    progress.step(`Installing ${name} into ${dir} (only this once)`);
    await rm(dir, { recursive: true, force: true });
    await mkdir(dir, { recursive: true });
    await writeFile(join(dir, "pom.xml"), pom);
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
