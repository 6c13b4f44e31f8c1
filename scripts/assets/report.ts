// The style and the script that every report carries.
import { build } from "esbuild";
import { type AssetBuilder, licences, ROOT } from "../build-support.js";

const bundleReport: AssetBuilder = async ({ emit }) => {
  const settings = { absWorkingDir: ROOT, bundle: true, minify: true, write: false, metafile: true } as const;
  const style = await build({ ...settings, entryPoints: ["src/report/page/style.css"] });
  const script = await build({ ...settings, entryPoints: ["src/report/charts/draw.ts"], target: "es2022" });
  const inputs = Object.values(script.metafile.outputs).flatMap((output) => Object.keys(output.inputs));
  await emit("report/style.css", Buffer.from(style.outputFiles[0]?.text ?? ""));
  await emit("report/charts.js", Buffer.from(`/*\n${await licences(inputs)}\n*/\n${script.outputFiles[0]?.text}`));
};

export default bundleReport;
