// The style and the script that every report carries.
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { build } from "esbuild";
import { type AssetBuilder, ROOT } from "../build-support.js";

/** The licences of the bundled packages, each text once, under all the notices that share it. */
async function licences(inputs: readonly string[]): Promise<string> {
  const packages = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  const notices = new Map<string, Set<string>>();
  for (const folder of packages) {
    const text = await readFile(join(ROOT, folder, "LICENSE"), "utf8");
    const start = text.indexOf("Permission");
    const terms = text.slice(start).trim();
    notices.set(terms, (notices.get(terms) ?? new Set()).add(text.slice(0, start).trim()));
  }
  return [...notices].map(([terms, owners]) => [...owners, terms].join("\n")).join("\n\n");
}

const bundleReport: AssetBuilder = async ({ emit }) => {
  const settings = { absWorkingDir: ROOT, bundle: true, minify: true, write: false, metafile: true } as const;
  const style = await build({ ...settings, entryPoints: ["src/report/page/style.css"] });
  const script = await build({ ...settings, entryPoints: ["src/report/charts/draw.ts"], target: "es2022" });
  const inputs = Object.values(script.metafile.outputs).flatMap((output) => Object.keys(output.inputs));
  await emit("report/style.css", Buffer.from(style.outputFiles[0]?.text ?? ""));
  await emit("report/charts.js", Buffer.from(`/*\n${await licences(inputs)}\n*/\n${script.outputFiles[0]?.text}`));
};

export default bundleReport;
