import type { DataType, ScalarKind } from "../schema/types.js";

export type EngineName = "duckdb" | "spark";

/** How an engine's SQL spells names, text and types. */
export interface Spelling {
  name(name: string): string;
  text(value: string): string;
  type(type: DataType): string;
}

const NUMBER_TYPES = { int: "INTEGER", long: "BIGINT", float: "FLOAT", double: "DOUBLE" };
const SHARED_TYPES = { ...NUMBER_TYPES, boolean: "BOOLEAN", date: "DATE" };
const DUCKDB_TYPES: Record<ScalarKind, string> = { ...SHARED_TYPES, string: "VARCHAR", timestamp: "TIMESTAMPTZ" };
const SPARK_TYPES: Record<ScalarKind, string> = { ...SHARED_TYPES, string: "STRING", timestamp: "TIMESTAMP" };

export const duckdbSql: Spelling = {
  name: (name) => `"${name.replaceAll('"', '""')}"`,
  text(value) {
    const parts = value.split("\0").map((part) => `'${part.replaceAll("'", "''")}'`);
    return parts.length === 1 ? parts.join("") : `(${parts.join(" || chr(0) || ")})`;
  },
  type(type) {
    if (type.kind === "list") return `${duckdbSql.type(type.item)}[]`;
    if (type.kind !== "struct") return DUCKDB_TYPES[type.kind];
    return `STRUCT(${type.fields.map((field) => `${duckdbSql.name(field.name)} ${duckdbSql.type(field.type)}`).join(", ")})`;
  },
};

/** UTF-8 has no half of a surrogate pair. On its way to DuckDB, one becomes the replacement character. */
const wellFormed = (text: string): string => text.replace(/\p{Surrogate}/gu, "\ufffd");

/**
 * A column as one of Spark's lambdas should read it. Spark puts a column's expression in place of its only mention, and
 * would then compute it again for each item of the list.
 */
export const sparkCaptured = (column: string): string => `element_at(array(${column}, ${column}), 1)`;

/** Relies on `spark.sql.variable.substitute` being off, which the runner sees to. */
export const sparkSql: Spelling = {
  name: (name) => `\`${name.replaceAll("`", "``")}\``,
  text: (value) => `'${wellFormed(value).replace(/[\\']/g, "\\$&").replaceAll("\0", "\\u0000")}'`,
  type(type) {
    if (type.kind === "list") return `ARRAY<${sparkSql.type(type.item)}>`;
    if (type.kind !== "struct") return SPARK_TYPES[type.kind];
    return `STRUCT<${type.fields.map((field) => `${sparkSql.name(field.name)}: ${sparkSql.type(field.type)}`).join(", ")}>`;
  },
};
