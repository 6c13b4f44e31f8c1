import { JobError } from "../support/errors.js";

/** Starts the name of every column that featuremill adds for its own use. */
export const HIDDEN_PREFIX = "__fm_";

/** Well above real use, and below where either engine's planner slows to a crawl. */
export const MAX_COLUMNS = 10_000;

/** Both engines fold the case of column names, so names that differ only by case would merge. */
export function checkColumnNames(names: readonly string[]): void {
  if (names.length > MAX_COLUMNS)
    throw new JobError(`A table has ${names.length} columns; the limit is ${MAX_COLUMNS}.`);
  const seen = new Map<string, string>();
  for (const name of names) {
    const folded = name.toLowerCase();
    if (name === "" || name.includes("\0")) throw new JobError(`${JSON.stringify(name)} cannot name a column.`);
    if (folded.startsWith(HIDDEN_PREFIX)) {
      throw new JobError(`The column "${name}" starts with "${HIDDEN_PREFIX}", which is reserved. Rename it.`);
    }
    const twin = seen.get(folded);
    if (twin === name) throw new JobError(`Two columns are named "${name}". Rename or drop one.`);
    if (twin !== undefined) {
      throw new JobError(`The columns "${twin}" and "${name}" differ only by case, which engines ignore. Rename one.`);
    }
    seen.set(folded, name);
  }
}
