import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { FeaturemillError, hasCode } from "../src/support/errors.js";
import { cachePath } from "../src/support/paths.js";

export const LINUX_BINDING = "@duckdb/node-bindings-linux-x64";

const fromApi = createRequire(createRequire(import.meta.url).resolve("@duckdb/node-api"));
const loader = fromApi.resolve("@duckdb/node-bindings");

/** The folder of DuckDB's binding for Lambda. npm installs it on Linux for x64; elsewhere it is fetched once. */
export function linuxBindingDir(): string {
  try {
    return dirname(createRequire(loader).resolve(`${LINUX_BINDING}/package.json`));
  } catch (error) {
    if (!hasCode(error, "MODULE_NOT_FOUND")) throw error;
    return fetchLinuxBinding();
  }
}

export function fetchLinuxBinding(): string {
  const { version } = JSON.parse(readFileSync(join(dirname(loader), "package.json"), "utf8"));
  const dir = cachePath("duckdb", `linux-x64-${version}`);
  if (existsSync(dir)) return dir;
  mkdirSync(dirname(dir), { recursive: true });
  const draft = mkdtempSync(`${dir}-`);
  try {
    // --force, since npm otherwise refuses a package for another platform.
    const install = `npm install --prefix . --force --no-save --ignore-scripts --no-audit ${LINUX_BINDING}@${version}`;
    const { status, stderr } = spawnSync(install, { cwd: draft, shell: true, encoding: "utf8" });
    if (status !== 0) throw new FeaturemillError(`Could not fetch DuckDB for Lambda with "${install}":\n${stderr}`);
    if (!existsSync(dir)) renameSync(join(draft, "node_modules", LINUX_BINDING), dir);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return dir;
}
