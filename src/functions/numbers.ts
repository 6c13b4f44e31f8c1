import { BOOLEAN, type DataType, DOUBLE, isInteger, LONG } from "../schema/types.js";
import { JobError } from "../support/errors.js";
import { asDouble, asLong, type Call, type FunctionDefinition, type FunctionFamily, firstType } from "./definition.js";

const longOrDouble = (types: readonly DataType[]): DataType => (types.every(isInteger) ? LONG : DOUBLE);

function arithmetic(name: string, operator: string, sparkChecked: string, meaning: string): FunctionDefinition {
  const plain = (call: Call, a: string, b: string): string => `(${call.cast(a)} ${operator} ${call.cast(b)})`;
  return {
    usage: `x.${name}(y)`,
    meaning,
    args: ["number", "number"],
    returns: longOrDouble,
    sql: {
      duckdb: (call, a, b) => (isInteger(call.result) ? `TRY${plain(call, a, b)}` : plain(call, a, b)),
      spark: (call, a, b) =>
        isInteger(call.result) ? `${sparkChecked}(${asLong(a)}, ${asLong(b)})` : plain(call, a, b),
    },
  };
}

/** NaN compares above every number on both engines, so it fails this too. */
export const fitsLong = (x: string): string => `${x} >= -9223372036854775808e0 AND ${x} < 9223372036854775808e0`;

function toWhole(name: "floor" | "ceil", meaning: string): FunctionDefinition {
  return {
    usage: `x.${name}()`,
    meaning: `${meaning} Null where a long cannot hold it.`,
    args: ["number"],
    returns: LONG,
    sql: ({ types }, x) =>
      isInteger(firstType(types))
        ? asLong(x)
        : `CASE WHEN ${fitsLong(asDouble(x))} THEN ${asLong(`${name}(${x})`)} END`,
  };
}

function onDoubles(name: string, meaning: string, sql: (x: string) => string): FunctionDefinition {
  return { usage: `x.${name}()`, meaning, args: ["number"], returns: DOUBLE, sql: (_, x) => sql(asDouble(x)) };
}

export const numbers = {
  add: arithmetic("add", "+", "try_add", "The sum. Integers give a long, or null if it overflows; the rest a double."),
  sub: arithmetic("sub", "-", "try_subtract", "The difference, typed as `add` is."),
  mul: arithmetic("mul", "*", "try_multiply", "The product, typed as `add` is."),
  div: {
    usage: "x.div(y)",
    meaning: "The quotient, as a double. Null where `y` is 0.",
    args: ["number", "number"],
    returns: DOUBLE,
    sql: (_, a, b) => `(${asDouble(a)} / nullif(${asDouble(b)}, 0e0))`,
  },
  mod: {
    usage: "x.mod(y)",
    meaning: "The remainder, with the sign of `x`. Null where `y` is 0.",
    args: ["integer", "integer"],
    returns: LONG,
    // The least long, divided by -1, overflows.
    sql: (_, a, b) => `(${asLong(a)} % CASE ${asLong(b)} WHEN 0 THEN NULL WHEN -1 THEN 1 ELSE ${asLong(b)} END)`,
  },
  abs: {
    usage: "x.abs()",
    meaning: "Its size, typed as `add` is.",
    args: ["number"],
    returns: longOrDouble,
    sql: ({ result, cast }, x) =>
      isInteger(result) ? `CASE WHEN ${cast(x)} >= -9223372036854775807 THEN abs(${cast(x)}) END` : `abs(${cast(x)})`,
  },
  round: {
    usage: "x.round(digits)",
    meaning: "To 0 to 15 decimals, as a double. Halves go away from zero, as written in decimal: 1.005 gives 1.01.",
    args: ["number"],
    returns(_, { digits }) {
      if (Number.isInteger(digits) && Number(digits) >= 0 && Number(digits) <= 15) return DOUBLE;
      throw new JobError(`round takes 0 to 15 digits, not ${digits}.`);
    },
    // Scaling can move a value across the half, so it is compared with the half itself.
    sql(call, value) {
      const x = asDouble(value);
      const scale = `1e${call.options.digits}`;
      const rounded = (whole: string): string =>
        `sign(${x}) * (${whole} + CASE WHEN abs(${x}) >= (${whole} + 5e-1) / ${scale} THEN 1 ELSE 0 END) / ${scale}`;
      return call.let(
        asDouble(`floor(abs(${x}) * ${scale})`),
        (whole) => `CASE WHEN abs(${x}) * ${scale} < 4e15 THEN ${rounded(whole)} + 0e0 ELSE ${x} END`,
      );
    },
  },
  floor: toWhole("floor", "The nearest long at or below."),
  ceil: toWhole("ceil", "The nearest long at or above."),
  sqrt: onDoubles("sqrt", "The square root. Null below 0.", (x) => `CASE WHEN ${x} >= 0 THEN sqrt(${x}) END`),
  ln: onDoubles("ln", "The natural logarithm. Null at or below 0.", (x) => `CASE WHEN ${x} > 0 THEN ln(${x}) END`),
  exp: onDoubles("exp", "e to this power.", (x) => `exp(${x})`),
  pow: {
    usage: "x.pow(y)",
    meaning: "`x` to the power `y`, as a double.",
    args: ["number", "number"],
    returns: DOUBLE,
    // C gives 1 for these powers of 1 and -1, and Java NaN.
    sql: (_, a, b) =>
      `CASE WHEN abs(${asDouble(a)}) = 1 AND abs(${asDouble(b)}) > ${Number.MAX_VALUE} THEN CAST('NaN' AS DOUBLE) ELSE pow(${asDouble(a)}, ${asDouble(b)}) END`,
  },
  isFinite: {
    usage: "x.isFinite()",
    meaning: "False for NaN and the infinities.",
    args: ["number"],
    returns: BOOLEAN,
    sql: (_, x) => `(abs(${asDouble(x)}) <= ${Number.MAX_VALUE})`,
  },
} satisfies FunctionFamily;
