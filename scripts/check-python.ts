// Checks every Python file that git knows of, or would: check-python.ts lint|format|types.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { pinnedSpark } from "../src/engines/spark/install.js";
import { cachePath } from "../src/support/paths.js";
import { pythonEnv } from "../src/support/python.js";
import { ROOT } from "./build-support.js";

const TOOLS = ["ruff==0.17.8", "mypy==2.5.0"];
const progress = { step: console.error, warn: console.error };

const COMMANDS: Readonly<Record<string, () => Promise<string[][]>>> = {
  lint: async () => [
    ["ruff", "check", "--quiet", "--no-cache"],
    ["ruff", "format", "--quiet", "--no-cache", "--diff"],
  ],
  format: async () => [
    ["ruff", "check", "--quiet", "--no-cache", "--fix-only"],
    ["ruff", "format", "--quiet", "--no-cache"],
  ],
  types: async () => [
    ["mypy", "--cache-dir", cachePath("mypy"), "--python-executable", (await pinnedSpark(progress)).python],
  ],
};

function pythonFiles(): string[] {
  const args = ["ls-files", "-z", "--cached", "--others", "--exclude-standard", "*.py"];
  const listed = execFileSync("git", args, { cwd: ROOT, encoding: "utf8" }).split("\0");
  return listed.filter((path) => path && existsSync(join(ROOT, path)));
}

const [name = "", ...given] = process.argv.slice(2);
const commands = COMMANDS[name];
if (!commands) throw new Error(`Say one of ${Object.keys(COMMANDS).join(", ")}.`);
const { python } = await pythonEnv("checks", TOOLS, progress);
const files = given.length > 0 ? given : pythonFiles();
for (const command of await commands()) {
  const { status } = spawnSync(python, ["-m", ...command, ...files], { cwd: ROOT, stdio: "inherit" });
  if (status !== 0) process.exitCode = 1;
}
