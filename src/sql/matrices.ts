// On DuckDB, a matrix of character ids is tokenized as it is written: the ids are four times the size of their text.
import { type Rows, type StateNode, type StepId, stepAt } from "../job/plan.js";
import type { Draft } from "../job/relation.js";
import { passesOn } from "./queries.js";

/**
 * If the rows' one column is a lookup of characters that later steps only pass on: the same rows with the text in its
 * place, and the lookup that is left to do.
 */
export function untokenized({ steps }: Draft, rows: Rows): { rows: Rows; lookup: StateNode } | undefined {
  function copyOf(id: StepId, column: string | undefined): { step: StepId; lookup: StateNode } | undefined {
    const step = stepAt(steps, id);
    if (step.kind !== "project") return undefined;
    const expr = step.values.find(({ name }) => name === column)?.expr;
    if (expr?.kind === "state" && expr.use === "characters") {
      const lookup = { ...expr, options: { ...expr.options, leftToWriter: true } };
      const values = step.values.map((value) => (value.name === column ? { ...value, expr: lookup } : value));
      return { step: steps.push({ ...step, values }) - 1, lookup };
    }
    const source = expr?.kind === "column" && passesOn(step, rows.order) ? copyOf(step.from, expr.name) : undefined;
    return source && { ...source, step: steps.push({ ...step, from: source.step }) - 1 };
  }
  const copy = copyOf(rows.step, rows.columns[0]);
  return copy && { rows: { ...rows, step: copy.step }, lookup: copy.lookup };
}
