import type { Options } from "../functions/definition.js";
import type { Field } from "../schema/types.js";
import { type Column, call, type NumberExpr, type Value } from "./expr/index.js";
import { STATE_ID, type StateTable, type Trainer } from "./plan.js";
import { type Draft, type Relation, start } from "./relation.js";
import { lookup, readState, saveState, trainState } from "./state.js";
import type { Table } from "./table.js";

export const RELATION: unique symbol = Symbol.for("featuremill.relation");

/** Learns from the training rows, and gives an object whose methods make expressions from what it learnt. */
export type Transform<Row, Fitted> = (training: Table<Row>, fitter: Fitter) => Fitted;

/** A saved table. Its rows have ids from 0. */
export interface State<Row> {
  readonly stored: StateTable;
  table(): Table<Row & { id: number }>;
  size(): NumberExpr;
  /** For a table of one row. */
  value<Name extends keyof Row & string>(column: Name): Column<Row[Name]>;
  idOf(column: keyof Row & string, text: Value<string>): NumberExpr;
  at<Name extends keyof Row & string>(column: Name, id: Value<number>): Column<Row[Name]>;
}

/** Saves a transform's state under the fit's name, or under `name-part` for a further table. */
export interface Fitter {
  save<Row>(rows: Table<Row>, part?: string): State<Row>;
  train<Rows extends unknown[], Input>(
    trainer: Trainer,
    rows: Table<Input>,
    options: Options,
    states: { [Position in keyof Rows]: { readonly part?: string; readonly columns: readonly Field[] } },
  ): { [Position in keyof Rows]: State<Rows[Position]> };
  /** A table of one row and no columns, to derive constants from. */
  oneRow(): Table<object>;
}

export function makeFitter(draft: Draft, name: string, asTable: <Row>(relation: Relation) => Table<Row>): Fitter {
  const nameOf = (part?: string): string => (part ? `${name}-${part}` : name);
  const handle = <Row>(stored: StateTable): State<Row> => ({
    stored,
    table: () => asTable(readState(draft, stored)),
    size: () => lookup(stored, "size", STATE_ID),
    value: (column) => lookup(stored, "value", column),
    idOf: (column, text) => lookup(stored, "index", column, text),
    at: (column, id) => lookup(stored, "at", column, call("toInt", [id])),
  });
  return {
    save: (rows, part) => handle(saveState(rows[RELATION], nameOf(part))),
    train(trainer, rows, options, states) {
      const tables = states.map(({ part, columns }) => ({ name: nameOf(part), columns }));
      return trainState(rows[RELATION], trainer, options, tables).map(handle) as never;
    },
    oneRow: () => asTable(start(draft, { kind: "one" }, [], [])),
  };
}
