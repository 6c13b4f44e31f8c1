// Writes the pages of docs/ that are made from the source.
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { ROOT } from "./build-support.js";
import { generatedPages } from "./docs/pages.js";

for (const [path, text] of Object.entries(generatedPages())) await writeFile(join(ROOT, path), text);
