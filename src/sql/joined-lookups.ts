// The order of rows is nothing to an aggregate, so under one ids are looked up by a join, which is quicker on both engines.
import { columnNode } from "../job/expr/nodes.js";
import { type ExprNode, STATE_ID } from "../job/plan.js";
import { HIDDEN_PREFIX } from "../schema/names.js";
import type { QueryScope } from "./queries.js";

export interface JoinedLookups {
  /** With a column in place of each lookup that is joined. */
  readonly exprs: readonly ExprNode[];
  /** Each gives the query that adds one such column to a table. */
  readonly joins: readonly ((from: string) => string)[];
}

/** Only an aggregate's own arguments are joined, and only where they look up a plain column. */
export function joinLookups(aggregates: readonly ExprNode[], { dialect, stateView }: QueryScope): JoinedLookups {
  const quote = dialect.sql.name;
  const joins: ((from: string) => string)[] = [];
  function joined(node: ExprNode): ExprNode {
    if (node.kind !== "state" || node.use !== "index" || node.args[0]?.kind !== "column") return node;
    const name = `${HIDDEN_PREFIX}found${joins.length}`;
    const on = `__fm_l.${quote(node.args[0].name)} = __fm_r.${quote(node.column)}`;
    const state = stateView(node.state);
    joins.push(
      (from) => `SELECT __fm_l.*, __fm_r.${STATE_ID} AS ${name} FROM ${from} __fm_l LEFT JOIN ${state} __fm_r ON ${on}`,
    );
    return columnNode({ name, type: node.type });
  }
  const exprs = aggregates.map((node) => (node.kind === "call" ? { ...node, args: node.args.map(joined) } : node));
  return { exprs, joins };
}
