import { readFileSync } from "node:fs";
import { functionSections } from "./functions.js";
import { transformSections } from "./transforms.js";

function page(name: string, source: string, sections: readonly string[]): string {
  const notice = `<!-- Made by \`npm run docs\` from scripts/docs/${name}.md and ${source}. Edit those. -->`;
  const head = readFileSync(new URL(`${name}.md`, import.meta.url), "utf8").trim();
  return `${[notice, head, ...sections].join("\n\n")}\n`;
}

/** The text of each page, by its path in the project. */
export function generatedPages(): Record<string, string> {
  return {
    "docs/functions.md": page("functions", "src/functions", functionSections()),
    "docs/transforms.md": page("transforms", "the comments in src/features", transformSections()),
  };
}
