import { execFile, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { FeaturemillError, messageOf } from "./errors.js";
import { shortHash } from "./hash.js";
import { withLock } from "./lock.js";
import { cachePath } from "./paths.js";
import { type Progress, SILENT } from "./progress.js";

export interface PythonEnv {
  readonly dir: string;
  /** The folder of its commands. */
  readonly bin: string;
  readonly python: string;
}

/** The command of a Python of 3.10 or later, if the machine has one. */
export function findPython(): string | undefined {
  const check = "import sys, venv; sys.exit(sys.version_info < (3, 10))";
  const candidates = process.env.FEATUREMILL_PYTHON ? [process.env.FEATUREMILL_PYTHON] : ["python3", "python"];
  return candidates.find((command) => spawnSync(command, ["-c", check]).status === 0);
}

/** A virtual environment in the cache that holds these pinned packages. It is installed on first use. */
export async function pythonEnv(
  name: string,
  requirements: readonly string[],
  progress: Progress = SILENT,
): Promise<PythonEnv> {
  const dir = cachePath("python", `${name}-${shortHash(requirements)}`);
  const bin = join(dir, process.platform === "win32" ? "Scripts" : "bin");
  const env = { dir, bin, python: join(bin, "python") };
  const ready = join(dir, "ready");
  if (existsSync(ready)) return env;
  await withLock(`${dir}.lock`, async () => {
    if (existsSync(ready)) return;
    const python = findPython();
    if (!python) {
      throw new FeaturemillError(
        `${name} needs Python 3.10 or later, with its venv module. Install it, or name it in FEATUREMILL_PYTHON.`,
      );
    }
    progress.step(`Installing ${requirements.join(", ")} into ${dir} (only this once)`);
    await rm(dir, { recursive: true, force: true });
    const exec = promisify(execFile);
    try {
      await exec(python, ["-m", "venv", dir]);
      await exec(env.python, ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", ...requirements]);
    } catch (error) {
      throw new FeaturemillError(
        `Could not install ${name}: ${messageOf(error).trim().split("\n").slice(-5).join("\n")}`,
      );
    }
    await writeFile(ready, "");
  });
  return env;
}
