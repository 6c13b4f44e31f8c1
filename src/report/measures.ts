// What is measured of a column of each type, as expressions that either engine can compute.
import {
  call,
  constant,
  type ListExpr,
  type NumberExpr,
  type Scalar,
  type ScalarExpr,
  type TextExpr,
  type TimeExpr,
  when,
  wrap,
} from "../job/expr/index.js";
import { callNode, columnNode, nodeOf } from "../job/expr/nodes.js";
import type { ExprNode } from "../job/plan.js";
import { type DataType, type Field, isNested, isNumber, typeName } from "../schema/types.js";
import type { ColumnKind } from "./profile.js";

export const LONGEST_TEXT = 60;
const MOST_ITEMS = 8;
const DAY = 86_400_000;

/** A column, a field of a struct (`user.name`), or the items of a list (`tags[]`). */
export interface Measure {
  readonly name: string;
  /** The table's column that it is part of. */
  readonly root: string;
  readonly type: string;
  readonly kind: ColumnKind;
  /** For `items`, a list of values. */
  readonly value: ExprNode;
  readonly items?: boolean;
  /** For text, of which `value` is only the start. */
  readonly length?: ExprNode;
}

const isSparse = (type: DataType): boolean =>
  type.kind === "struct" && type.fields.map(({ name }) => name).join() === "size,indices,values";

export const isVector = (type: DataType): boolean => isSparse(type) || (type.kind === "list" && isNumber(type.item));

const fieldOf = (node: ExprNode, name: string): ExprNode => callNode("field", [node], { name });

export const shortened = (text: TextExpr): TextExpr => text.substring(0, LONGEST_TEXT);

function scalarKind(type: DataType): ColumnKind {
  if (isNumber(type)) return "number";
  return type.kind === "timestamp" || type.kind === "date" ? "time" : "text";
}

function epochOf(node: ExprNode): ExprNode {
  const time = wrap<TimeExpr>(node);
  if (node.type.kind === "timestamp") return nodeOf(time.epochMilliseconds());
  return nodeOf(constant(new Date(0)).daysUntil(time).toLong().mul(DAY));
}

function scalarValue(node: ExprNode): ExprNode {
  const kind = scalarKind(node.type);
  if (kind === "time") return epochOf(node);
  if (node.type.kind === "boolean") return nodeOf(wrap<ScalarExpr<Scalar>>(node).toText());
  if (kind === "text") return nodeOf(shortened(wrap(node)));
  const number = wrap<NumberExpr>(node);
  return ["float", "double"].includes(node.type.kind) ? nodeOf(when(number.isFinite(), number)) : node;
}

/** The scalars of a list's item, each as a way to reach it. Lists within lists are left out. */
function leavesOf(name: string, type: DataType): { name: string; type: DataType; path: string[] }[] {
  if (!isNested(type)) return [{ name, type, path: [] }];
  if (type.kind !== "struct") return [];
  return type.fields.flatMap((field) =>
    leavesOf(`${name}.${field.name}`, field.type).map((leaf) => ({ ...leaf, path: [field.name, ...leaf.path] })),
  );
}

function measure(name: string, root: string, node: ExprNode): Measure[] {
  const { type } = node;
  const base = { name, root, type: typeName(type) };
  if (isSparse(type)) {
    return [{ ...base, type: "sparse vector", kind: "list", value: callNode("size", [fieldOf(node, "indices")]) }];
  }
  if (type.kind === "struct") {
    return type.fields.flatMap((field) => measure(`${name}.${field.name}`, root, fieldOf(node, field.name)));
  }
  if (type.kind !== "list") {
    const length = type.kind === "string" ? nodeOf(call("length", [wrap(node)])) : undefined;
    return [{ ...base, kind: scalarKind(type), value: scalarValue(node), length }];
  }
  const first = wrap<ListExpr<unknown>>(node).slice(0, MOST_ITEMS);
  const items = (isVector(type) ? [] : leavesOf(`${name}[]`, type.item)).map(
    (leaf): Measure => ({
      name: leaf.name,
      root,
      type: typeName(leaf.type),
      kind: scalarKind(leaf.type),
      items: true,
      value: nodeOf(first.map((item) => wrap(scalarValue(leaf.path.reduce(fieldOf, nodeOf(item)))))),
    }),
  );
  return [{ ...base, kind: "list", value: callNode("size", [node]) }, ...items];
}

export const measuresOf = (field: Field): Measure[] => measure(field.name, field.name, columnNode(field));
