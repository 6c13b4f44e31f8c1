import { JobError } from "../../support/errors.js";
import { concat, type NumberExpr, type Scalar, type ScalarExpr, type Typed, when, wrap } from "../expr/index.js";
import { columnNode, nodeOf } from "../expr/nodes.js";
import { column, derive, drop, filter, hasColumn, type Relation, scalarColumn, TRAIN_COLUMN } from "../relation.js";

/** A number from 0 up to 1 that depends only on the key and the salt, so that it holds as the data grows. */
export function hashOf(key: Typed<Scalar>, salt: string): NumberExpr {
  return concat(`${salt}:`, (key as ScalarExpr<Scalar>).toText().orElse("")).hashFraction();
}

export function split(relation: Relation, key: string, test: number, seed: number): Relation {
  if (!(test >= 0 && test < 1)) throw new JobError(`The share of test rows must be from 0 up to 1, not ${test}.`);
  if (hasColumn(relation, TRAIN_COLUMN)) throw new JobError("The table is split already.");
  if (hasColumn(relation, "split"))
    throw new JobError('split adds the column "split", and the table has one. Rename it.');
  const trains = hashOf(wrap(columnNode(scalarColumn(relation, key, "split by"))), String(seed)).ge(test);
  return derive(relation, [
    { name: "split", expr: nodeOf(when(trains, "train", "test")) },
    { name: TRAIN_COLUMN, expr: nodeOf(trains) },
  ]);
}

/** The rows that a fit may see. */
export function trainingRows(relation: Relation): Relation {
  if (!hasColumn(relation, TRAIN_COLUMN)) return relation;
  return drop(filter(relation, columnNode(column(relation, TRAIN_COLUMN))), [TRAIN_COLUMN]);
}
