import { type Plan, stepAt } from "../job/plan.js";
import type { InputField, InputSpec } from "../schema/input.js";
import { rowsOfOutput, usageOf } from "../sql/usage.js";

/**
 * How to read each input of a fitted run. New rows may lack the label and any column that no output reads.
 * The undeclared columns that training kept are now declared, and new ones are left out.
 */
export function applySpecs(plan: Plan): Record<string, InputSpec> {
  const { columns } = usageOf(plan, Object.values(plan.outputs).flatMap(rowsOfOutput), false);
  const specs = Object.entries(plan.inputs).map(([input, { spec, columns: all }]): [string, InputSpec] => {
    const read = [...columns].find(([id]) => {
      const step = stepAt(plan.steps, id);
      return step.kind === "input" && step.input === input;
    })?.[1];
    const relaxed = spec.fields.map((field): InputField => {
      if (field.key || (!field.label && read?.has(field.name))) return field;
      return { ...field, optional: true, ...(field.checks && { checks: { ...field.checks, required: false } }) };
    });
    const others = all.slice(spec.fields.length).map((field) => ({ ...field, optional: true }));
    return [input, { ...spec, fields: [...relaxed, ...others], keepOtherColumns: false }];
  });
  return Object.fromEntries(specs);
}
