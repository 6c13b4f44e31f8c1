// The functions that are not methods of a column.
import { BOOLEAN } from "../../schema/types.js";
import {
  type BooleanExpr,
  type Column,
  call,
  callUnified,
  type Scalar,
  type Typed,
  type Value,
  type ValueOf,
  wrap,
} from "./base.js";
import type { ListExpr } from "./list.js";
import { callNode, nodeOf, testNode, unify } from "./nodes.js";
import type { NumberExpr } from "./number.js";
import type { TextExpr } from "./text.js";

export function constant<T extends Scalar | Scalar[]>(value: T): Column<ValueOf<T>> {
  return wrap(nodeOf(value));
}

export function when<Result>(
  test: Typed<boolean>,
  value: Result,
  otherwise: Value<ValueOf<Result>> | null = null,
): Column<ValueOf<Result>> {
  return wrap(callNode("choose", [testNode(test, "when"), ...unify([value, otherwise])]));
}

export function least<First>(first: First, ...others: Value<ValueOf<First>>[]): Column<ValueOf<First>> {
  return callUnified("least", [first, ...others]);
}

export function greatest<First>(first: First, ...others: Value<ValueOf<First>>[]): Column<ValueOf<First>> {
  return callUnified("greatest", [first, ...others]);
}

export function concat(...parts: Value<string>[]): TextExpr {
  return call("concat", parts);
}

export function joinText(separator: string, ...parts: Value<string>[]): TextExpr {
  return call("joinText", parts, { separator });
}

export function list<First>(first: First, ...others: Value<ValueOf<First>>[]): ListExpr<ValueOf<First>> {
  return callUnified("list", [first, ...others]);
}

export function range(n: Value<number>): ListExpr<number> {
  return call("range", [n]);
}

export function struct<Fields extends Record<string, unknown>>(
  fields: Fields,
): Column<{ [Name in keyof Fields]: ValueOf<Fields[Name]> }> {
  return call("struct", Object.values(fields), { names: Object.keys(fields) });
}

export function count(): NumberExpr {
  return call("countRows", []);
}

export function countIf(test: Typed<boolean>): NumberExpr {
  return wrap(callNode("countIf", [testNode(test, "countIf")]));
}

/** True under `apply`, false in a run. */
export function applying(): BooleanExpr {
  return wrap({ kind: "applying", type: BOOLEAN });
}
