import { execFile } from "node:child_process";
import { join } from "node:path";
import { packageRoot } from "../../src/support/paths.js";

export const CLI = join(packageRoot(), "dist/cli/main.js");

/** Runs the built command line in a process of its own. */
export function featuremill(args: string[], options: { cwd?: string; env?: NodeJS.ProcessEnv } = {}) {
  return new Promise<{ code: number; stdout: string; stderr: string }>((resolve) => {
    const settings = { cwd: options.cwd, env: { ...process.env, ...options.env }, maxBuffer: 2 ** 28 };
    execFile(process.execPath, [CLI, ...args], settings, (error, stdout, stderr) =>
      resolve({ code: error ? Number(error.code ?? -1) : 0, stdout, stderr }),
    );
  });
}
