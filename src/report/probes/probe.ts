// A probe is a few steps on top of the plan, which the engine computes on a sample.
import { struct } from "../../job/expr/index.js";
import { callNode, nodeOf } from "../../job/expr/nodes.js";
import type { StepId } from "../../job/plan.js";
import { type Draft, project, type Relation } from "../../job/relation.js";
import { HIDDEN_PREFIX } from "../../schema/names.js";
import type { Sample } from "../../sql/program.js";

export interface Probe {
  readonly key: string;
  /** Has one column: a row's values as a JSON object. */
  readonly step: StepId;
  /** Whether it reads the smaller samples. */
  readonly replayed: boolean;
  /** Whether it must read rows that the run has kept, since a sample of the inputs would give other sums. */
  readonly needsKeptRows?: boolean;
  /** For an output that is read back. */
  readonly sample?: Omit<Sample, "name">;
}

/** A hidden column's name in a probe's JSON. */
export const keyOf = (column: string): string => column.replace(HIDDEN_PREFIX, "");

export const at = (draft: Draft, step: StepId): Relation => ({ draft, step, order: [], spreads: [] });

export function probe(key: string, from: Relation, values: Record<string, unknown>, replayed = false): Probe {
  const expr = callNode("toJson", [nodeOf(struct(values))]);
  return { key, step: project(from, [{ name: "json", expr }]).step, replayed };
}
