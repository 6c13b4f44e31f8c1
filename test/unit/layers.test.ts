import { readFileSync } from "node:fs";
import { dirname, join, normalize } from "node:path";
import { BUILT_IN_JOBS } from "featuremill/jobs";
import { globSync } from "tinyglobby";
import { expect, it } from "vitest";
import { packageRoot } from "../../src/support/paths.js";
import { VERSION } from "../../src/support/version.js";

/** A folder may import from itself and from the rows below. */
const LAYERS = [
  ["src/cli", "lambdas"],
  ["infra", "jobs"],
  ["src/local"],
  ["src/index.ts", "src/run"],
  ["src/tidy", "src/report", "src/connectors"],
  ["src/engines"],
  ["src/sql"],
  ["src/features"],
  ["src/job"],
  ["src/functions"],
  ["src/store"],
  ["src/schema"],
  ["src/support"],
];

const read = (path: string) => readFileSync(join(packageRoot(), path), "utf8");
const sources = (pattern: string) => globSync(pattern, { cwd: packageRoot() });
const layerOf = (path: string) =>
  LAYERS.findIndex((folders) => folders.some((folder) => `${path}/`.startsWith(`${folder}/`)));
const importsOf = (path: string) => [...read(path).matchAll(/(?:from |import\()"([^"]+)"/g)].map((found) => found[1]);

it("imports one way", () => {
  const files = sources("{src,jobs,infra,lambdas}/**/*.ts");
  const upward = files.flatMap((file) =>
    importsOf(file)
      .filter((path) => path.startsWith("../"))
      .map((path) => normalize(join(dirname(file), path.replace(/\.js$/, ".ts"))))
      .filter((target) => layerOf(target) < layerOf(file))
      .map((target) => `${file} imports ${target}`),
  );
  expect(files.filter((file) => layerOf(file) < 0)).toEqual([]);
  expect(upward).toEqual([]);
});

it("writes the built-in jobs with the public API alone", () => {
  const imports = sources("jobs/*.ts").flatMap(importsOf);
  expect(new Set(imports.filter((path) => !path.startsWith("./")))).toEqual(new Set(["featuremill"]));
});

it("keeps the built-in jobs' names out of src", () => {
  const names = new RegExp(`["'](${BUILT_IN_JOBS.map((job) => job.name).join("|")})["']`);
  expect(sources("src/**/*.{ts,py}").filter((file) => names.test(read(file)))).toEqual([]);
});

it("has one version", () => {
  expect(VERSION).toBe(JSON.parse(read("package.json")).version);
});
