import { existsSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { BuildFailure, Plugin } from "esbuild";
import type { Job } from "../job/define.js";
import { JobError, messageOf, UsageError } from "../support/errors.js";
import { packageRoot } from "../support/paths.js";

export const isJobFile = (name: string): boolean => /\.[cm]?[jt]s$/.test(name);

/** A job file gets the featuremill that runs it, and its zod, whether or not either is installed beside it. */
const ownPackages: Plugin = {
  name: "featuremill",
  setup(build) {
    const fromPackage = createRequire(join(packageRoot(), "package.json"));
    build.onResolve({ filter: /^(featuremill(\/jobs)?|zod)$/ }, ({ path }) => {
      const file =
        path === "zod" ? join(dirname(fromPackage.resolve("zod/package.json")), "index.js") : fromPackage.resolve(path);
      return { path: pathToFileURL(file).href, external: true };
    });
  },
};

/** The default export of a `.ts` or `.js` file. Types are dropped, not checked. */
export async function loadJobFile(path: string): Promise<Job> {
  if (!existsSync(path)) throw new UsageError(`The job file ${path} does not exist.`);
  const { build } = await import("esbuild");
  const dir = await mkdtemp(join(tmpdir(), "featuremill-job-"));
  const outfile = join(dir, "job.mjs");
  const ownUrl = JSON.stringify(pathToFileURL(resolve(path)).href);
  try {
    await build({
      entryPoints: [resolve(path)],
      outfile,
      bundle: true,
      format: "esm",
      platform: "node",
      logLevel: "silent",
      plugins: [ownPackages],
      define: { "import.meta.url": ownUrl },
      banner: {
        js: `import { createRequire as __require_from } from "node:module"; const require = __require_from(${ownUrl});`,
      },
    });
    const job = (await import(pathToFileURL(outfile).href)).default;
    if (typeof job?.build === "function" && job.inputs) return job;
    throw new JobError("it must have `export default defineJob({ … })`.");
  } catch (error) {
    const [fault] = (error as Partial<BuildFailure>).errors ?? [];
    const where = fault?.location ? `${fault.location.file}, line ${fault.location.line}` : path;
    throw new JobError(`${where}: ${fault?.text ?? messageOf(error)}`, { cause: error });
  } finally {
    await rm(dir, { recursive: true, force: true });
  }
}
