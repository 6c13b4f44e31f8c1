// Builds before the package is packed. npm also runs this in an installed copy that a project depends on by its path,
// as those from `featuremill init` do. That copy is built already, and has no sources.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

const hasSource = existsSync(new URL("build.ts", import.meta.url));
// In a clone, npx would otherwise build again before every command.
const isBuiltForNpx = process.env.npm_command === "exec" && existsSync(new URL("../dist/cli/main.js", import.meta.url));
if (hasSource && !isBuiltForNpx) execSync("tsx scripts/build.ts --types", { stdio: "inherit" });
