import type { ExprNode } from "../plan.js";
import { BooleanExpr, WRAPPERS } from "./base.js";
import { ListExpr } from "./list.js";
import { NumberExpr } from "./number.js";
import { wrapStruct } from "./struct.js";
import { TextExpr } from "./text.js";
import { TimeExpr } from "./time.js";

const number = (node: ExprNode): unknown => new NumberExpr(node);
const time = (node: ExprNode): unknown => new TimeExpr(node);

Object.assign(WRAPPERS, {
  string: (node) => new TextExpr(node),
  boolean: (node) => new BooleanExpr(node),
  int: number,
  long: number,
  float: number,
  double: number,
  timestamp: time,
  date: time,
  list: (node) => new ListExpr(node),
  struct: wrapStruct,
} satisfies Required<typeof WRAPPERS>);

export type { Column, Expr, Scalar, ScalarExpr, Typed, Value, ValueOf } from "./base.js";
export { call, wrap } from "./base.js";
export * from "./builders.js";
export type { StructExpr } from "./struct.js";
export type { BooleanExpr, ListExpr, NumberExpr, TextExpr, TimeExpr };
