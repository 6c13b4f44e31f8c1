// Installs from the lockfile if it changed, then builds. Plain JavaScript, since it runs before anything is installed.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const root = new URL("..", import.meta.url);
const stamp = new URL("node_modules/.lockfile-hash", root);

/** @param {string} command */
function runOrExit(command) {
  // Standard output stays free for the command that follows, such as the CDK's.
  const { status } = spawnSync(command, { cwd: fileURLToPath(root), shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

const lockfileHash = createHash("sha256")
  .update(readFileSync(new URL("package-lock.json", root)))
  .digest("hex");

if (existsSync(stamp) && readFileSync(stamp, "utf8") === lockfileHash) {
  runOrExit("npm run --silent build");
} else {
  runOrExit("npm ci --include=dev");
  writeFileSync(stamp, lockfileHash);
}
