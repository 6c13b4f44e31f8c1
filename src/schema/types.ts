export type NumberKind = "int" | "long" | "float" | "double";
export type ScalarKind = NumberKind | "string" | "boolean" | "timestamp" | "date";

/** A column's type. Every value may be null. `int` has 32 bits, `long` 64; a timestamp is an instant, in microseconds. */
export type DataType =
  | { readonly kind: ScalarKind }
  | { readonly kind: "list"; readonly item: DataType }
  | { readonly kind: "struct"; readonly fields: readonly Field[] };

export interface Field {
  readonly name: string;
  readonly type: DataType;
}

export const STRING: DataType = { kind: "string" };
export const BOOLEAN: DataType = { kind: "boolean" };
export const INT: DataType = { kind: "int" };
export const LONG: DataType = { kind: "long" };
export const FLOAT: DataType = { kind: "float" };
export const DOUBLE: DataType = { kind: "double" };
export const TIMESTAMP: DataType = { kind: "timestamp" };
export const DATE: DataType = { kind: "date" };

export function listOf(item: DataType): DataType {
  return { kind: "list", item };
}

export function structOf(fields: readonly Field[]): DataType {
  return { kind: "struct", fields };
}

export function isInteger(type: DataType): boolean {
  return type.kind === "int" || type.kind === "long";
}

export function isNumber(type: DataType): boolean {
  return isInteger(type) || type.kind === "float" || type.kind === "double";
}

export function isNested(type: DataType): boolean {
  return type.kind === "list" || type.kind === "struct";
}

/** The type as messages and docs spell it, such as `list<struct<name: string>>`. */
export function typeName(type: DataType): string {
  if (type.kind === "list") return `list<${typeName(type.item)}>`;
  if (type.kind !== "struct") return type.kind;
  return `struct<${type.fields.map((field) => `${field.name}: ${typeName(field.type)}`).join(", ")}>`;
}

export function sameType(a: DataType, b: DataType): boolean {
  return typeName(a) === typeName(b);
}

/** The narrowest type that holds the values of both, if there is one. Only numbers widen. */
export function commonType(a: DataType, b: DataType): DataType | undefined {
  if (sameType(a, b)) return a;
  if (isNumber(a) && isNumber(b)) return isInteger(a) && isInteger(b) ? LONG : DOUBLE;
  if (a.kind === "list" && b.kind === "list") {
    const item = commonType(a.item, b.item);
    return item && listOf(item);
  }
  if (a.kind !== "struct" || b.kind !== "struct" || a.fields.length !== b.fields.length) return undefined;
  const fields: Field[] = [];
  for (const [position, field] of a.fields.entries()) {
    const other = b.fields[position];
    const type = other?.name === field.name ? commonType(field.type, other.type) : undefined;
    if (!type) return undefined;
    fields.push({ name: field.name, type });
  }
  return structOf(fields);
}
