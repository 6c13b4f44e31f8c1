// Fitted state: small tables that a run saves, and that expressions look values up in.
import type { Options } from "../functions/definition.js";
import { type DataType, type Field, INT, listOf } from "../schema/types.js";
import { JobError } from "../support/errors.js";
import { wrap } from "./expr/index.js";
import { callNode, columnNode, nodeOf } from "./expr/nodes.js";
import { number, sortBy } from "./operations/order.js";
import { fieldNamed, STATE_ID, type StateTable, type StateUse, type Trainer } from "./plan.js";
import { column, type Draft, passed, project, type Relation, rowsOf, start, visibleColumns } from "./relation.js";

const ID: Field = { name: STATE_ID, type: INT };

function checkName({ fits }: Draft, name: string): void {
  if (!/^[A-Za-z][A-Za-z0-9_-]*$/.test(name)) {
    throw new JobError(`"${name}" cannot name a fit. Use letters, digits, - and _, starting with a letter.`);
  }
  if (fits.some((fit) => fit.states.some((state) => state.name.toLowerCase() === name.toLowerCase()))) {
    throw new JobError(`Two fits are named "${name}". Give each its own name.`);
  }
}

/** Saves the rows as state, with their places as ids. */
export function saveState(relation: Relation, name: string): StateTable {
  checkName(relation.draft, name);
  const numbered = number(relation, STATE_ID, []);
  const id = { name: STATE_ID, expr: callNode("toInt", [columnNode(column(numbered, STATE_ID))]) };
  const rows = project(numbered, [id, ...passed(visibleColumns(relation))]);
  const state = { name, columns: visibleColumns(rows) };
  relation.draft.fits.push({ rows: rowsOf({ ...rows, order: [] }), states: [state] });
  return state;
}

/** Gives the rows, in their order, to an engine's trainer. Each state gets `id` before the columns named here. */
export function trainState(
  relation: Relation,
  name: Trainer,
  options: Options,
  tables: readonly StateTable[],
): StateTable[] {
  for (const table of tables) checkName(relation.draft, table.name);
  const states = tables.map((table) => ({ ...table, columns: [ID, ...table.columns] }));
  relation.draft.fits.push({ rows: rowsOf(relation), states, trainer: { name, options } });
  return states;
}

export function readState(draft: Draft, state: StateTable): Relation {
  return sortBy(start(draft, { kind: "state", state: state.name }, state.columns, []), [{ column: STATE_ID }]);
}

/** An expression that reads a state table. See StateUse. */
export function lookup<E>(state: StateTable, use: StateUse, name: string, arg?: unknown, options?: Options): E {
  const own = fieldNamed(state.columns, name).type;
  const types: Record<StateUse, DataType> = {
    size: INT,
    value: own,
    index: INT,
    at: own,
    characters: listOf(INT),
    mean: own,
    nearest: INT,
  };
  const args = arg === undefined ? [] : [nodeOf(arg)];
  if ((use === "index" || use === "characters") && args[0]?.type.kind !== "string") {
    throw new JobError(`"${state.name}" was fitted on text, so it looks up text. Use toText.`);
  }
  return wrap({
    kind: "state",
    type: types[use],
    state: state.name,
    column: name,
    use,
    args,
    ...(options && { options }),
  });
}
