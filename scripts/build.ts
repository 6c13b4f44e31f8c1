// Builds dist/: a module for each source file, and the assets that are read at run time.
import { execSync } from "node:child_process";
import { chmod, readFile } from "node:fs/promises";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { glob } from "tinyglobby";
import { type AssetBuilder, ROOT, writeIfChanged } from "./build-support.js";

const sources = await glob(["{src,jobs,infra,lambdas}/**/*.ts"], { cwd: ROOT, ignore: ["**/*.d.ts"] });
const { outputFiles } = await build({
  absWorkingDir: ROOT,
  entryPoints: sources,
  outbase: ".",
  outdir: "dist",
  format: "esm",
  platform: "node",
  target: "node20",
  write: false,
});
await Promise.all(outputFiles.map((file) => writeIfChanged(file.path, file.contents)));
await chmod(join(ROOT, "dist/src/cli/main.js"), 0o755);

for (const script of await glob("scripts/assets/*.ts", { cwd: ROOT, absolute: true })) {
  const buildAssets: AssetBuilder = (await import(pathToFileURL(script).href)).default;
  await buildAssets({
    emit: (name, contents) => writeIfChanged(join(ROOT, "dist/assets", name), contents),
    copy: async (name, source) => writeIfChanged(join(ROOT, "dist/assets", name), await readFile(join(ROOT, source))),
  });
}

if (process.argv.includes("--types")) execSync("tsc -p tsconfig.build.json", { cwd: ROOT, stdio: "inherit" });
