// What a run asks its engine for the report.
import { type Probes, probesOf } from "../report/probes/index.js";
import { addProfile } from "../report/probes/instructions.js";
import type { InputSize } from "../report/probes/tables.js";
import type { Assembler } from "../sql/assembler.js";
import { remembered } from "../support/remember.js";
import type { PlannedRun } from "./plan.js";

function sizesOf({ inputs }: PlannedRun): Record<string, InputSize> {
  const entries = Object.entries(inputs).map(([input, files]) => {
    const rows = files.reduce((total, { entry }) => total + entry.counts.kept, 0);
    return [input, { rows, bytes: files.reduce((total, { file }) => total + file.size, 0) }];
  });
  return Object.fromEntries(entries);
}

export const probesFor = remembered((run: PlannedRun): Probes => probesOf(run.plan, sizesOf(run), run.format));

export function askForProfile(run: PlannedRun, parts: Assembler): void {
  addProfile(parts, run.plan, probesFor(run));
}
