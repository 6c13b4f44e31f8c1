import { cpSync, existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { Stage } from "aws-cdk-lib";
import { Code } from "aws-cdk-lib/aws-lambda";
import { Construct } from "constructs";
import { buildSync, type OutputFile } from "esbuild";
import { JobError, messageOf } from "../src/support/errors.js";
import { packageRoot } from "../src/support/paths.js";
import { LINUX_BINDING, linuxBindingDir } from "./duckdb-binding.js";

export interface BundleProps {
  /** Files of lambdas/, without their extension. Each exports `handler`. */
  readonly handlers: readonly string[];
  /** Adds DuckDB's binding for Linux (71 MB). */
  readonly duckdb?: boolean;
  /** One more module, given as source, which is put beside the handlers under `name`. */
  readonly generated?: { readonly name: string; readonly source: string };
}

/** Packages that are CommonJS expect these. */
const PRELUDE = `import { createRequire as __createRequire } from "node:module";
const require = __createRequire(import.meta.url);`;

/** The code of one or more functions, bundled by esbuild from dist/. What loads by `import()` still loads late. */
export class Bundle extends Construct {
  readonly dir: string;
  readonly code: Code;
  private readonly files: readonly OutputFile[];

  /** `like` is a bundle of the same modules, whose compilation is used again. */
  constructor(scope: Construct, id: string, props: BundleProps, like?: Bundle) {
    super(scope, id);
    this.dir = resolve(Stage.of(this)?.outdir ?? "cdk.out", ".featuremill", this.node.addr);
    rmSync(this.dir, { recursive: true, force: true });
    mkdirSync(this.dir, { recursive: true });
    this.files = like?.files ?? compile(props);
    for (const { path, contents } of this.files) {
      const name = basename(path);
      writeFileSync(join(this.dir, name === "stdin.mjs" ? (props.generated?.name ?? name) : name), contents);
    }
    if (props.duckdb) {
      cpSync(linuxBindingDir(), join(this.dir, "node_modules", LINUX_BINDING), { recursive: true, dereference: true });
    }
    if (existsSync(built("assets"))) cpSync(built("assets"), join(this.dir, "assets"), { recursive: true });
    this.code = Code.fromAsset(this.dir);
  }
}

/** A path in dist/, which is all that an installed package has. */
export const built = (path: string): string => join(packageRoot(), "dist", path);

function compile({ handlers, generated }: BundleProps): OutputFile[] {
  try {
    return buildSync({
      absWorkingDir: packageRoot(),
      entryPoints: handlers.map((name) => ({ in: built(`lambdas/${name}.js`), out: name })),
      ...(generated && { stdin: { contents: generated.source, resolveDir: packageRoot() } }),
      // A user's job gets this very package, wherever its file lies.
      alias: { featuremill: built("src/index.js"), "featuremill/jobs": built("jobs/index.js"), zod: "zod" },
      // esbuild only loads job files from disk, which no function does.
      external: ["@duckdb/node-bindings-*", "esbuild"],
      banner: { js: PRELUDE },
      bundle: true,
      splitting: true,
      format: "esm",
      platform: "node",
      // The local cloud runs functions on the machine's own Node.
      target: "node20",
      outdir: "bundle",
      outExtension: { ".js": ".mjs" },
      write: false,
      logLevel: "silent",
    }).outputFiles;
  } catch (error) {
    throw new JobError(`Could not bundle the functions. ${messageOf(error)}`);
  }
}
