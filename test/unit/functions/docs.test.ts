import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { generatedPages } from "../../../scripts/docs/pages.js";
import { packageRoot } from "../../../src/support/paths.js";

it.each(Object.entries(generatedPages()))("%s is up to date", (path, text) => {
  expect(readFileSync(join(packageRoot(), path), "utf8"), "Run `npm run docs`").toBe(text);
});
