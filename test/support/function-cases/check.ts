// Runs many cases in one query, and lists each result that is not the expected one.
import { inspect } from "node:util";
import { list, struct } from "featuremill";
import { wrap } from "../../../src/job/expr/index.js";
import { callNode, literalNode, nodeOf } from "../../../src/job/expr/nodes.js";
import type { ExprNode } from "../../../src/job/plan.js";
import { type DataType, INT, typeName } from "../../../src/schema/types.js";
import { messageOf } from "../../../src/support/errors.js";
import { seeded } from "../seeded.js";
import { type Loose, sameValue, type TypedTable } from "../typed-tables.js";
import type { Case, Cases } from "./case.js";

/** Runs a query over one table on some engine. */
export type Query = (table: TypedTable, build: (table: Loose) => Loose) => Promise<TypedTable>;

type NamedCase = Case & { name: string };

/** For each case: the type that the engine wrote, and each call's arguments and result. */
type Outcome = { type: DataType; calls: [args: Loose[], result: Loose][] };
type Form = (query: Query, cases: NamedCase[]) => Promise<Outcome[]>;

/** How many of each case's rows are tried as constants. */
const CONSTANT_ROWS = Number(process.env.FEATUREMILL_TEST_CONSTANTS ?? 4);

export function constantOf(value: Loose, type: DataType): ExprNode {
  if (value === null) return literalNode(null, type);
  if (type.kind === "list") {
    if (value.length === 0) return nodeOf([], type);
    return callNode(
      "list",
      value.map((item: Loose) => constantOf(item, type.item)),
    );
  }
  if (type.kind === "struct") {
    const fields = type.fields.map((field) => constantOf(value[field.name], field.type));
    return callNode("struct", fields, { names: type.fields.map(({ name }) => name) });
  }
  const isText = typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value));
  return literalNode(isText ? String(value) : value, type);
}

const constantsOf = ({ types }: Case, row: Loose[]) => row.map((value, at) => wrap(constantOf(value, types[at])));
const numbered = (values: Loose[]) => Object.fromEntries(values.map((value, at) => [`c${at}`, value]));
const argumentsOf = ({ types }: Case, at: number, row: Loose) => types.map((_, arg) => row[`a${at}_${arg}`]);

/** A column for each argument of each case. `rowAt` gives a case's arguments in a row. */
function tableOf(cases: Case[], length: number, rowAt: (each: Case, row: number) => Loose[] | undefined): TypedTable {
  return {
    columns: cases.flatMap(({ types }, at) => types.map((type, arg) => ({ name: `a${at}_${arg}`, type }))),
    rows: Array.from({ length }, (_, row) => cases.flatMap((each) => rowAt(each, row) ?? each.types.map(() => null))),
  };
}

const rowByRow =
  (apply: (each: Case, args: Loose[]) => Loose): Form =>
  async (query, cases) => {
    const table = tableOf(cases, Math.max(...cases.map(({ rows }) => rows.length)), ({ rows }, row) => rows[row]);
    const { columns, rows } = await query(table, (input) =>
      input.select((row: Loose) => numbered(cases.map((each, at) => apply(each, argumentsOf(each, at, row))))),
    );
    return cases.map((each, at) => ({
      type: columns[at].type,
      calls: each.rows.map((args, row) => [args, rows[row][at]]),
    }));
  };

/** The arguments come from the lambda's variable, by a call, so that the compiler has to name those it repeats. */
function inLambda({ call }: Case, args: Loose[]) {
  const fields = (item: Loose) => args.map((_, at) => list(item.field(`c${at}`)).at(0));
  return list(struct(numbered(args)))
    .map((item: Loose) => call(...fields(item)))
    .at(0);
}

const onConstants: Form = async (query, cases) => {
  const random = seeded(1);
  const picked = cases.map(({ rows }) => random.shuffled(rows).slice(0, CONSTANT_ROWS));
  const results = cases.map((each, at) => picked[at].map((row) => each.call(...constantsOf(each, row))));
  const { columns, rows } = await query({ columns: [{ name: "one", type: INT }], rows: [[1]] }, (input) =>
    input.select(() => numbered(results.map(([first, ...rest]) => list(first, ...rest)))),
  );
  return picked.map((calls, at) => ({
    type: (columns[at].type as Loose).item,
    calls: calls.map((args, row) => [args, rows[0][at][row]]),
  }));
};

/** Groups of each size, of rows picked at random. `constant` repeats one row, and gives it as constants. */
const inGroups =
  (sizes: number[], { constant = false } = {}): Form =>
  async (query, cases) => {
    const random = seeded(2);
    const groupOf = sizes.flatMap((size, group) => Array(size).fill(group));
    const pool = (each: Case) => (constant ? [random.pick(each.rows)] : each.rows);
    const drawn = new Map(cases.map((each): [Case, Loose[][]] => [each, pool(each)]));
    const picks = new Map([...drawn].map(([each, rows]) => [each, groupOf.map(() => random.pick(rows))]));
    const table = tableOf(cases, groupOf.length, (each, row) => picks.get(each)?.[row]);
    const grouped = {
      columns: [...table.columns, { name: "group", type: INT }],
      rows: table.rows.map((row, at) => [...row, groupOf[at]]),
    };
    const args = (each: Case, at: number, row: Loose) =>
      constant ? constantsOf(each, drawn.get(each)?.[0] ?? []) : argumentsOf(each, at, row);
    const values = (row: Loose) => numbered(cases.map((each, at) => each.call(...args(each, at, row))));
    const { columns, rows } = await query(grouped, (input) =>
      sizes.length > 1 ? input.groupBy("group").aggregate(values).drop("group") : input.aggregate(values),
    );
    return cases.map((each, at) => ({
      type: columns[at].type,
      calls: sizes.map((_, group) => {
        const members = picks.get(each)?.filter((_, row) => groupOf[row] === group) ?? [];
        return [each.types.map((_, arg) => members.map((member) => member[arg])), rows[group][at]];
      }),
    }));
  };

/** For each argument of a function's first and last case: that argument as a constant, null and not, beside columns. */
export function withOneConstant(cases: Cases): Cases {
  const random = seeded(3);
  const fixing = (each: Case, position: number, value: Loose): Case => ({
    ...each,
    rows: each.rows.filter((row) => Object.is(row[position], value)),
    call: (...args) => each.call(...args.with(position, wrap(constantOf(value, each.types[position])))),
  });
  const variants = (each: Case) =>
    each.types.flatMap((_, position) => {
      const values = each.types.length > 1 ? [null, random.pick(each.rows)[position]] : [null];
      return values.map((value) => fixing(each, position, value));
    });
  const ends = (all: Case[]) => all.filter((_, at) => at === 0 || at === all.length - 1);
  return Object.fromEntries(Object.entries(cases).map(([name, all]) => [name, ends(all).flatMap(variants)]));
}

export const ROW_FORMS = {
  "on columns": rowByRow(({ call }, args) => call(...args)),
  "inside a lambda": rowByRow(inLambda),
  "on constants": onConstants,
};

export const AGGREGATE_FORMS = {
  "in groups": inGroups([...Array.from({ length: 200 }, (_, group) => 1 + (group % 5)), 100]),
  "over no rows": inGroups([0]),
  "on constants": inGroups([1, 3], { constant: true }),
};

const show = (value: Loose) => inspect(value, { breakLength: Infinity, compact: true, maxStringLength: 80, depth: 4 });

function faultsOf(each: NamedCase, { type, calls }: Outcome): string[] {
  const wrong = calls
    .filter(([args, result]) => !sameValue(result, each.expected(...args), each.tolerance))
    .map(([args, result]) => `${show(args)} gave ${show(result)}, not ${show(each.expected(...args))}`);
  if (typeName(type) !== each.type) wrong.unshift(`has the type ${typeName(type)}, not ${each.type}`);
  return wrong.slice(0, 3).map((fault) => `${each.name} ${fault}`);
}

async function run(query: Query, form: Form, cases: NamedCase[]): Promise<string[]> {
  try {
    return (await form(query, cases)).flatMap((outcome, at) => faultsOf(cases[at], outcome));
  } catch (error) {
    const failure = `${cases[0].name} and ${cases.length - 1} more failed: ${messageOf(error).slice(0, 500)}`;
    if (cases.length === 1) return [failure];
    // Halving finds the first call that fails the query.
    for (const half of [cases.slice(0, cases.length >> 1), cases.slice(cases.length >> 1)]) {
      const faults = await run(query, form, half);
      if (faults.length > 0) return faults;
    }
    return [failure];
  }
}

/** Empty if every case gives its expected values and type. */
export function findFaults(query: Query, form: Form, cases: Cases): Promise<string[]> {
  const named = Object.entries(cases).flatMap(([name, all]) =>
    all.map((each, at) => ({ ...each, name: `${name}[${at}](${each.types.map(typeName).join(", ")})` })),
  );
  return run(query, form, named);
}
