import type { ArgumentKind, FunctionDefinition } from "../../src/functions/definition.js";
import { FAMILIES } from "../../src/functions/index.js";
import { code, table } from "./markdown.js";

const kindName = (kind: ArgumentKind): string => (kind === "lambda" ? "function" : kind);

function row({ usage, args, variadic, meaning }: FunctionDefinition): string[][] {
  const takes = [...args.map(kindName), ...(variadic ? ["…"] : [])].join(", ");
  return usage ? [[code(usage), takes, meaning]] : [];
}

export function functionSections(): string[] {
  return Object.entries(FAMILIES).flatMap(([title, family]) => [
    `## ${title}`,
    table(["Call", "Takes", "Gives"], Object.values<FunctionDefinition>(family).flatMap(row)),
  ]);
}
