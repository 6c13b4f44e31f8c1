// Builds expression nodes, and checks their types as it goes.
import type { Constant, Options } from "../../functions/definition.js";
import { type FunctionName, resultType } from "../../functions/index.js";
import { HIDDEN_PREFIX } from "../../schema/names.js";
import {
  BOOLEAN,
  commonType,
  type DataType,
  DOUBLE,
  type Field,
  INT,
  LONG,
  STRING,
  sameType,
  TIMESTAMP,
  typeName,
} from "../../schema/types.js";
import { JobError } from "../../support/errors.js";
import type { CallNode, ExprNode } from "../plan.js";

/** A symbol, so that no field of a user's struct can hide it. */
export const NODE: unique symbol = Symbol.for("featuremill.node");

export function isExpr(value: unknown): value is { readonly [NODE]: ExprNode } {
  return typeof value === "object" && value !== null && NODE in value;
}

export const columnNode = ({ name, type }: Field): ExprNode => ({ kind: "column", type, name });
export const literalNode = (value: Constant, type: DataType): ExprNode => ({ kind: "literal", type, value });

export function callNode(name: FunctionName, args: readonly ExprNode[], options?: Options): CallNode {
  const types = args.map((arg) => arg.type);
  return { kind: "call", type: resultType(name, types, options ?? {}), name, args, ...(options && { options }) };
}

/** An expression's node, or a constant's. `like` gives null, [] and dates their type. */
export function nodeOf(value: unknown, like?: DataType): ExprNode {
  if (isExpr(value)) return value[NODE];
  if (typeof value === "string") return literalNode(value, STRING);
  if (typeof value === "boolean") return literalNode(value, BOOLEAN);
  if (typeof value === "number") return numberNode(value);
  if (typeof value === "bigint" && BigInt.asIntN(64, value) === value) return literalNode(String(value), LONG);
  if (value instanceof Date && !Number.isNaN(value.getTime())) {
    const iso = value.toISOString();
    if (!/^(?!0000)\d/.test(iso)) throw new JobError(`${iso} is outside the years 1 to 9999.`);
    return like?.kind === "date" ? literalNode(iso.slice(0, 10), like) : literalNode(iso, TIMESTAMP);
  }
  if (Array.isArray(value) && value.length > 0) {
    return callNode("list", unify(value, like?.kind === "list" ? like.item : undefined));
  }
  if (like && value === null) return literalNode(null, like);
  if (like && Array.isArray(value)) return callNode("emptyList", [literalNode(null, like)]);
  if (lacksType(value))
    throw new JobError("A bare null or [] has no type. Use it beside a column, as in orElse or when.");
  throw new JobError(
    `Expected a column or a constant, and got ${typeof value === "function" ? "a function: call it" : String(value)}.`,
  );
}

function numberNode(value: number): ExprNode {
  if (Number.isSafeInteger(value)) return literalNode(value + 0, Math.abs(value) < 2 ** 31 ? INT : LONG);
  return literalNode(Number.isFinite(value) ? value : String(value), DOUBLE);
}

const lacksType = (value: unknown): boolean => value === null || (Array.isArray(value) && value.length === 0);

export function widen(node: ExprNode, type: DataType): ExprNode {
  if (sameType(node.type, type)) return node;
  return node.kind === "literal" ? { ...node, type } : callNode("widen", [node, literalNode(null, type)]);
}

export function sharedType(a: DataType, b: DataType): DataType {
  const type = commonType(a, b);
  if (!type) throw new JobError(`Cannot mix ${typeName(a)} with ${typeName(b)}. Convert one of them.`);
  return type;
}

/** The values as nodes of one type. */
export function unify(values: readonly unknown[], like?: DataType): ExprNode[] {
  const typed = values.find(isExpr) ?? (like ? undefined : values.find((value) => !lacksType(value)));
  const hint = typed === undefined ? like : nodeOf(typed).type;
  const nodes = values.map((value) => nodeOf(value, hint));
  if (nodes.length === 0) return nodes;
  const type = nodes.map((node) => node.type).reduce(sharedType);
  return nodes.map((node) => widen(node, type));
}

let lambdaDepth = 0;

/** Variables are named by depth, so that the same job always gives the same plan. */
export function lambdaNode(item: DataType, body: (item: ExprNode) => ExprNode): ExprNode {
  const variable = `${HIDDEN_PREFIX}item${lambdaDepth++}`;
  try {
    const result = body({ kind: "variable", type: item, name: variable });
    return { kind: "lambda", type: result.type, variable, body: result };
  } finally {
    lambdaDepth--;
  }
}

export function testNode(value: unknown, where: string): ExprNode {
  const node = nodeOf(value, BOOLEAN);
  if (node.type.kind !== "boolean") throw new JobError(`${where} needs a test, and got ${typeName(node.type)}.`);
  if (!isExpr(value)) {
    throw new JobError(
      `${where} got a plain ${value}. JavaScript's ===, > and && do not work on columns: use eq, gt and and.`,
    );
  }
  return node;
}
