// The probes of inputs and outputs, and the sizes of their samples.
import { wrap } from "../../job/expr/index.js";
import { columnNode } from "../../job/expr/nodes.js";
import { type ExprNode, fieldNamed, type Output, type Plan, type TableFormat } from "../../job/plan.js";
import { columnsOf, type Draft, isHidden, start } from "../../job/relation.js";
import { DOUBLE, type Field, INT, listOf } from "../../schema/types.js";
import { SAMPLE_BLOCK, SAMPLE_PIVOTED } from "../../sql/program.js";
import { forFormat, forJson } from "../../sql/writing.js";
import { followsInputRows } from "../lookups.js";
import { isVector, type Measure, measuresOf } from "../measures.js";
import { at, keyOf, type Probe, probe } from "./probe.js";

/** The most that a sample of one table holds, and the fewest rows that it is cut to. */
const LIMITS = { rows: 2000, cells: 20_000, bytes: 2 ** 20, fewestRows: 300, columns: 150, pivoted: 24 };
/** The same for the rows of it that go through the job's own steps again. */
export const REPLAYED = { rows: 400, bytes: 2 ** 18, fewestRows: 50 };

export interface InputSize {
  readonly rows: number;
  readonly bytes: number;
}

/** How many rows an input has, and how many of them each of its two samples takes. */
export type InputRows = Record<"total" | "sampled" | "replayed", number>;

export interface TableProbe extends Probe {
  readonly role: "input" | "output";
  readonly table: string;
  readonly measures: readonly Measure[];
}

/** A probe's step with this for its input reads the probe's own `sample`. */
export const READ_BACK = "";

const BLOCK: Field = { name: SAMPLE_BLOCK, type: INT };
const PIVOTED: Field = { name: SAMPLE_PIVOTED, type: listOf(DOUBLE) };

/** A measure's value is `v` and its place, and its length `n` and its place. */
function measured(measures: readonly Measure[], others: readonly Field[]): Record<string, unknown> {
  const entries = measures.flatMap(({ value, length }, place): [string, ExprNode][] => [
    [`v${place}`, value],
    ...(length ? [[`n${place}`, length] as [string, ExprNode]] : []),
  ]);
  const extras = others.map((field): [string, ExprNode] => [keyOf(field.name), forJson(columnNode(field))]);
  return Object.fromEntries([...entries, ...extras].map(([name, node]) => [name, wrap(node)]));
}

const measuresFor = (columns: readonly Field[]): Measure[] => columns.flatMap(measuresOf).slice(0, LIMITS.columns);

const rowsIn = (budget: number, { rows, bytes }: InputSize): number => (budget * rows) / Math.max(bytes, 1);

function rowsFor(measures: number, size?: InputSize): number {
  const affordable = Math.min(LIMITS.rows, LIMITS.cells / measures, size ? rowsIn(LIMITS.bytes, size) : LIMITS.rows);
  return Math.max(LIMITS.fewestRows, Math.floor(affordable));
}

export function inputRows({ measures }: TableProbe, size: InputSize = { rows: 0, bytes: 0 }): InputRows {
  const replayed = Math.max(REPLAYED.fewestRows, Math.min(REPLAYED.rows, Math.floor(rowsIn(REPLAYED.bytes, size))));
  const sampled = rowsFor(measures.length, size);
  return { total: size.rows, sampled, replayed: Math.min(replayed, sampled) };
}

export function inputProbe(draft: Draft, plan: Plan, input: string): TableProbe {
  const { columns = [], spec } = plan.inputs[input] ?? {};
  const isLabel = ({ name }: Field): boolean =>
    spec?.fields.some((field) => field.label && field.name === name) ?? false;
  // A label is profiled however far along a wide table it is.
  const others = measuresFor(columns.filter((column) => !isLabel(column)));
  const measures = columns.flatMap((column) =>
    isLabel(column) ? measuresOf(column) : others.filter(({ root }) => root === column.name),
  );
  const from = start(draft, { kind: "input", input }, [...columns, BLOCK], []);
  return { ...probe(`input ${input}`, from, measured(measures, [BLOCK])), role: "input", table: input, measures };
}

/** Written files are read back. Where that would mean parsing all of them, the sampled rows are transformed again. */
export function outputProbes(
  draft: Draft,
  table: string,
  output: Output,
  asked: TableFormat | undefined,
): TableProbe[] {
  if (output.kind === "keras") return [];
  const format = output.kind === "table" ? (asked ?? output.format) : undefined;
  const from = at(draft, output.rows.step);
  const columns = output.rows.columns
    .filter((name) => !isHidden(name))
    .map((name) => fieldNamed(columnsOf(from), name));
  if (format !== "parquet" && followsInputRows(draft, from.step)) {
    const measures = measuresFor(columns);
    return [{ ...probe(`output ${table}`, from, measured(measures, []), true), role: "output", table, measures }];
  }
  if (!format || output.kind !== "table") return [];

  const written = columns.map((field) => ({
    name: field.name,
    type: forFormat(columnNode(field), { format, escapeFormulas: false }).type,
  }));
  // Vectors are so slow to read that they get a smaller sample of their own.
  const isApart = ({ type }: Field): boolean => format === "parquet" && isVector(type);
  const pivoted =
    output.spreads.length > 0 ? { after: columns.map(({ name }) => name), most: LIMITS.pivoted } : undefined;
  return [false, true].flatMap((apart): TableProbe[] => {
    const measures = measuresFor(written.filter((field) => isApart(field) === apart));
    if (measures.length === 0 && (apart || !pivoted)) return [];
    const sample = {
      kind: "sample" as const,
      of: { output: table, format },
      columns: written.filter(({ name }) => measures.some(({ root }) => root === name)),
      rows: apart ? LIMITS.fewestRows : rowsFor(measures.length + (pivoted?.most ?? 0)),
      ...(pivoted && !apart && { pivoted }),
    };
    const extras = sample.pivoted ? [BLOCK, PIVOTED] : [BLOCK];
    const back = start(draft, { kind: "input", input: READ_BACK }, [...sample.columns, ...extras], []);
    const key = `${apart ? "vectors" : "output"} ${table}`;
    return [{ ...probe(key, back, measured(measures, extras)), role: "output", table, measures, sample }];
  });
}
