import { BOOLEAN } from "../schema/types.js";
import {
  type Call,
  type Constant,
  type FunctionDefinition,
  type FunctionFamily,
  firstType,
  typeAt,
} from "./definition.js";
import { literalSql } from "./literal.js";

function comparison(name: string, operator: string, meaning: string): FunctionDefinition {
  return {
    usage: `x.${name}(y)`,
    meaning,
    args: ["scalar", "scalar"],
    returns: BOOLEAN,
    sql: (_, a, b) => `(${a} ${operator} ${b})`,
  };
}

function extreme(name: string, meaning: string): FunctionDefinition {
  return {
    usage: `${name}(x, y, …)`,
    meaning,
    args: ["scalar", "scalar"],
    variadic: true,
    returns: firstType,
    sql: (_, ...values) => `${name}(${values.join(", ")})`,
  };
}

function members({ options, types, sql }: Call): string[] {
  return [...new Set(options.values as Constant[])].map((value) => literalSql(value, firstType(types), sql));
}

const MANY_MEMBERS = 8;

export const logic = {
  eq: comparison("eq", "=", "Equal. NaN equals NaN."),
  ne: comparison("ne", "<>", "Not equal."),
  lt: comparison("lt", "<", "Less. Text compares by code point, and NaN is above every number."),
  le: comparison("le", "<=", "Less or equal."),
  gt: comparison("gt", ">", "Greater."),
  ge: comparison("ge", ">=", "Greater or equal."),
  and: {
    usage: "a.and(b)",
    meaning: "Both. False and null is false.",
    args: ["boolean", "boolean"],
    returns: BOOLEAN,
    sql: (_, a, b) => `(${a} AND ${b})`,
  },
  or: {
    usage: "a.or(b)",
    meaning: "Either. True or null is true.",
    args: ["boolean", "boolean"],
    returns: BOOLEAN,
    sql: (_, a, b) => `(${a} OR ${b})`,
  },
  not: { usage: "a.not()", meaning: "The opposite.", args: ["boolean"], returns: BOOLEAN, sql: (_, a) => `(NOT ${a})` },
  isNull: {
    usage: "x.isNull(), x.isNotNull()",
    meaning: "Whether it is null. Never null itself.",
    args: ["any"],
    returns: BOOLEAN,
    sql: (_, x) => `(${x} IS NULL)`,
  },
  isIn: {
    usage: "x.isIn(values)",
    meaning: "Whether it is one of these constants.",
    args: ["scalar"],
    returns: BOOLEAN,
    sql: {
      // DuckDB turns a long IN into a join, which loses the order of rows. An enum is a hash table.
      duckdb(call, x) {
        const values = members(call);
        const hashed = firstType(call.types).kind === "string" && !String(call.options.values).includes("\0");
        return hashed && values.length > MANY_MEMBERS
          ? `CASE WHEN ${x} IS NOT NULL THEN TRY_CAST(${x} AS ENUM(${values.join(", ")})) IS NOT NULL END`
          : `list_contains([${values.join(", ")}], ${x})`;
      },
      spark(call, x) {
        const values = members(call);
        return values.length > 0 ? `(${x} IN (${values.join(", ")}))` : `CASE WHEN ${x} IS NOT NULL THEN FALSE END`;
      },
    },
  },
  coalesce: {
    usage: "x.orElse(y)",
    meaning: "`x`, or `y` where `x` is null.",
    args: ["any", "any"],
    returns: firstType,
    sql: (_, x, y) => `coalesce(${x}, ${y})`,
  },
  choose: {
    usage: "when(test, x, otherwise)",
    meaning: "`x` where the test is true. Where it is false or null, `otherwise`, which is null if left out.",
    args: ["boolean", "any", "any"],
    returns: (types) => typeAt(types, 1),
    sql: (_, test, x, otherwise) => `CASE WHEN ${test} THEN ${x} ELSE ${otherwise} END`,
  },
  least: extreme("least", "The least of those that are not null."),
  greatest: extreme("greatest", "The greatest of those that are not null."),
} satisfies FunctionFamily;
