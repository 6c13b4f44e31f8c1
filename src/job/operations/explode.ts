import { INT, typeName } from "../../schema/types.js";
import { JobError } from "../../support/errors.js";
import { columnNode } from "../expr/nodes.js";
import { orderColumn } from "../plan.js";
import { column, columnsOf, derive, extend, type Relation } from "../relation.js";

export function explode(relation: Relation, name: string, keepEmpty: boolean, positionName?: string): Relation {
  const { type } = column(relation, name);
  if (type.kind !== "list") throw new JobError(`explode takes a list, and "${name}" is ${typeName(type)}.`);
  const position = { name: orderColumn(relation.order.length), type: INT };
  const columns = columnsOf(relation).map((field) => (field.name === name ? { name, type: type.item } : field));
  const operation = { kind: "explode", from: relation.step, column: name, position: position.name, keepEmpty } as const;
  const exploded = {
    ...extend(relation, operation, [...columns, position]),
    order: [...relation.order, { column: position.name }],
  };
  return positionName === undefined ? exploded : derive(exploded, [{ name: positionName, expr: columnNode(position) }]);
}
