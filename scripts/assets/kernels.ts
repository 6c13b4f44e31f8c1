// The kernels' WebAssembly.
import { readdir, readFile } from "node:fs/promises";
import { basename, join } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import { shortHash } from "../../src/support/hash.js";
import { type AssetBuilder, ROOT, writeIfChanged } from "../build-support.js";

const KERNELS = join(ROOT, "src/engines/duckdb/kernels");
const FLAGS = ["-O3", "--runtime", "stub", "--enable", "simd", "--noAssert", "--use", "abort="];

/** The sources end in `.as` to keep TypeScript's tools off them. The compiler knows them as `.ts`. */
async function readSources(): Promise<Record<string, string>> {
  const dir = join(KERNELS, "wasm");
  const sources: Record<string, string> = {};
  for (const name of (await readdir(dir)).sort()) {
    if (name.endsWith(".as")) sources[`${basename(name, ".as")}.ts`] = await readFile(join(dir, name), "utf8");
  }
  return sources;
}

async function compile(sources: Record<string, string>): Promise<Uint8Array> {
  const { main } = await import("assemblyscript/asc");
  let binary: Uint8Array | undefined;
  const { error, stderr } = await main(["index.ts", "--outFile", "kernels.wasm", ...FLAGS], {
    readFile: (name) => sources[name] ?? null,
    writeFile: (_name, contents) => {
      if (typeof contents !== "string") binary = contents;
    },
  });
  if (error || !binary) throw new Error(`The kernels did not compile:\n${stderr.toString()}`);
  return binary;
}

/** Compiling takes seconds, so the result is kept until the sources or the compiler change. */
async function webAssembly(): Promise<Uint8Array> {
  const sources = await readSources();
  const key = shortHash([sources, FLAGS, manifest.devDependencies.assemblyscript]);
  const cached = join(ROOT, "node_modules/.cache/featuremill", `kernels-${key}.wasm`);
  const binary = await readFile(cached).catch(() => compile(sources));
  await writeIfChanged(cached, binary);
  return binary;
}

const buildKernels: AssetBuilder = async ({ emit }) => emit("kernels.wasm", await webAssembly());

export default buildKernels;
