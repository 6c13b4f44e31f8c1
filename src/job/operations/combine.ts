import { checkColumnNames, HIDDEN_PREFIX } from "../../schema/names.js";
import { BOOLEAN, type Field, INT } from "../../schema/types.js";
import { JobError } from "../../support/errors.js";
import { callNode, columnNode, literalNode, sharedType, widen } from "../expr/nodes.js";
import { type ExprNode, type JoinKind, orderColumn } from "../plan.js";
import {
  column,
  columnsOf,
  derive,
  drop,
  extend,
  hasColumn,
  isHidden,
  project,
  type Relation,
  scalarColumn,
  TRAIN_COLUMN,
  visibleColumns,
} from "../relation.js";
import { sortBy } from "./order.js";

const RIGHT_TRAIN = `${HIDDEN_PREFIX}right_train`;
const TRUE = literalNode(true, BOOLEAN);

/** The right side, with its order columns numbered after the left's. */
function renumbered(right: Relation, after: number, trainName: string): Relation {
  const names = new Map(right.order.map((key, position) => [key.column, orderColumn(after + position)]));
  names.set(TRAIN_COLUMN, trainName);
  const renamed = (name: string): string => names.get(name) ?? name;
  const values = columnsOf(right).map((field) => ({ name: renamed(field.name), expr: columnNode(field) }));
  return { ...project(right, values), order: right.order.map((key) => ({ ...key, column: renamed(key.column) })) };
}

/** Rows keep the left's order, then the right's. A full join is ordered by its keys first. */
export function join(left: Relation, other: Relation, on: readonly string[], how: JoinKind): Relation {
  if (on.length === 0) throw new JobError("join needs at least one column in `on`.");
  if (!["inner", "left", "full"].includes(how)) throw new JobError(`A join is inner, left or full, not "${how}".`);
  const keys = on.map((name) => ({
    name,
    type: sharedType(scalarColumn(left, name, "join on").type, column(other, name).type),
  }));
  const withKeys = (side: Relation): Relation =>
    derive(
      side,
      keys.map(({ name, type }) => ({ name, expr: widen(columnNode(column(side, name)), type) })),
    );
  const [from, right] = [withKeys(left), withKeys(renumbered(other, left.order.length, RIGHT_TRAIN))];
  const added = columnsOf(right).filter(({ name }) => !on.includes(name));
  const clash = added.find(({ name }) => hasColumn(from, name));
  if (clash) {
    const what = isHidden(clash.name) ? "the columns of one pivot" : `a column "${clash.name}"`;
    throw new JobError(`Both sides of the join have ${what}. Rename or drop it on one side.`);
  }
  const columns = [...columnsOf(from), ...added];
  checkColumnNames(columns.map(({ name }) => name).filter((name) => !isHidden(name)));
  const joined = mergeSplits({
    ...extend(from, { kind: "join", from: from.step, right: right.step, how, on }, columns),
    order: [...from.order, ...right.order],
    spreads: [...from.spreads, ...right.spreads],
  });
  return how === "full"
    ? sortBy(
        joined,
        on.map((name) => ({ column: name })),
      )
    : joined;
}

/** A joined row is hidden from fits if either half is a test row. */
function mergeSplits(joined: Relation): Relation {
  const halves = [TRAIN_COLUMN, RIGHT_TRAIN]
    .filter((name) => hasColumn(joined, name))
    .map((name): ExprNode => callNode("coalesce", [columnNode({ name, type: BOOLEAN }), TRUE]));
  if (halves.length === 0) return joined;
  const expr = halves.reduce((a, b) => callNode("and", [a, b]));
  return drop(derive(joined, [{ name: TRAIN_COLUMN, expr }]), [RIGHT_TRAIN]);
}

/** The rows of `left`, then those of `other`. Columns are matched by name. */
export function union(left: Relation, other: Relation): Relation {
  if (left.spreads.length + other.spreads.length > 0) throw new JobError("Pivot after a union, not before it.");
  const right = renumbered(other, left.order.length, TRAIN_COLUMN);
  const lone = [...visibleColumns(left), ...visibleColumns(right)].find(
    ({ name }) => !hasColumn(left, name) || !hasColumn(right, name),
  );
  if (lone) throw new JobError(`Only one side of the union has the column "${lone.name}". Add it or drop it.`);

  const side: Field = { name: orderColumn(left.order.length + right.order.length), type: INT };
  const columns = [
    ...columnsOf(left).map(({ name, type }) => ({
      name,
      type: hasColumn(right, name) ? sharedType(type, column(right, name).type) : type,
    })),
    ...columnsOf(right).filter(({ name }) => !hasColumn(left, name)),
  ];
  const aligned = (relation: Relation, position: number): Relation => {
    const values = columns.map(({ name, type }) => {
      const missing = name === TRAIN_COLUMN ? TRUE : literalNode(null, type);
      return { name, expr: hasColumn(relation, name) ? widen(columnNode(column(relation, name)), type) : missing };
    });
    return project(relation, [...values, { name: side.name, expr: literalNode(position, INT) }]);
  };
  const operation = { kind: "union", from: aligned(left, 0).step, right: aligned(right, 1).step } as const;
  return {
    ...extend(left, operation, [...columns, side]),
    order: [{ column: side.name }, ...left.order, ...right.order],
  };
}
