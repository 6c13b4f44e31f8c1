import { commonType, isNumber } from "../../schema/types.js";
import { type Expr, wrap } from "../expr/index.js";
import { columnNode, nodeOf } from "../expr/nodes.js";
import { column, derive, type Relation, visibleColumns } from "../relation.js";

export function fillColumns(relation: Relation, values: Readonly<Record<string, unknown>>): Relation {
  const filled = Object.entries(values).map(([name, value]) => ({
    name,
    expr: nodeOf(wrap<Expr<unknown>>(columnNode(column(relation, name))).orElse(value)),
  }));
  return derive(relation, filled);
}

/** Fills every column of the value's kind. A number fills the columns of pivots too. */
export function fillAll(relation: Relation, value: string | number | boolean, except: readonly string[]): Relation {
  for (const name of except) column(relation, name);
  const { type } = nodeOf(value);
  const columns = visibleColumns(relation).filter(
    (field) => commonType(field.type, type) && !except.includes(field.name),
  );
  const filled = fillColumns(relation, Object.fromEntries(columns.map(({ name }) => [name, value])));
  if (!isNumber(type)) return filled;
  return { ...filled, spreads: filled.spreads.map((spread) => ({ ...spread, fill: spread.fill ?? Number(value) })) };
}
