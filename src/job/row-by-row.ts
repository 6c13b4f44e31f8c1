import { type Output, type Plan, ROW_COLUMN, type Step, stepAt } from "./plan.js";

const REASONS: Partial<Record<Step["kind"], string>> = {
  explode: "it makes several rows of one",
  aggregate: "it sums up groups of rows",
  join: "it joins tables",
  union: "it combines tables",
  number: "it ranks rows against each other",
  limit: "it keeps only the top rows",
};

/** Why an output's rows do not each come from one row of the first input. Undefined where they do. */
export function whyNotRowByRow(plan: Plan, output: Output): string | undefined {
  if (output.kind === "keras") return "it is fitted state, not rows";
  let step = stepAt(plan.steps, output.rows.step);
  const keepsRow = step.columns.some(({ name }) => name === ROW_COLUMN);
  while (step.kind === "project" || step.kind === "filter") step = stepAt(plan.steps, step.from);
  if (step.kind === "input" && keepsRow) {
    return step.input === Object.keys(plan.inputs)[0] ? undefined : `it is made from the input "${step.input}"`;
  }
  return REASONS[step.kind] ?? "it is fitted state, not rows";
}
