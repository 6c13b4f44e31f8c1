import type { DataType } from "../schema/types.js";
import type { Constant } from "./definition.js";
import type { Spelling } from "./spelling.js";

/** Values that JSON lacks are held as text: times in ISO form, huge longs, NaN and the infinities. */
export function literalSql(value: Constant, type: DataType, sql: Spelling): string {
  const cast = (inner: string): string => `CAST(${inner} AS ${sql.type(type)})`;
  if (value === null) return cast("NULL");
  if (typeof value === "boolean") return value ? "TRUE" : "FALSE";
  if (typeof value === "string") return type.kind === "string" ? sql.text(value) : cast(sql.text(value));
  // An exponent makes both engines read a double, not a decimal.
  const digits = type.kind === "int" || type.kind === "long" || /e/.test(String(value)) ? String(value) : `${value}e0`;
  // DuckDB reads the least int as a long, and then negates it.
  if ((type.kind !== "int" && type.kind !== "double") || value === -(2 ** 31)) return cast(digits);
  return value < 0 ? `(${digits})` : digits;
}
