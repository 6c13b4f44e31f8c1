const MOST_LISTED = 40;

/** A message for a name that is not one of `known`: what was likely meant, and the choices. */
export function unknownName(what: string, name: string, known: readonly string[]): string {
  const [nearest] = known
    .map((candidate) => ({ candidate, edits: editDistance(name.toLowerCase(), candidate.toLowerCase()) }))
    .filter(({ edits }) => edits <= Math.min(2, name.length / 2))
    .sort((a, b) => a.edits - b.edits);
  const hint = nearest ? ` Did you mean "${nearest.candidate}"?` : "";
  const choices = known.slice(0, MOST_LISTED).join(", ") + (known.length > MOST_LISTED ? ", …" : "");
  return `There is no ${what} "${name}".${hint} ${known.length > 0 ? `The ${what}s are: ${choices}.` : `There are no ${what}s.`}`;
}

/** Two neighbours that are swapped count as one edit. */
function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, position) => position);
  let twoAbove = above;
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const swapped = a[i] === b[j - 1] && a[i - 1] === b[j] ? (twoAbove[j - 1] ?? 0) + 1 : Number.POSITIVE_INFINITY;
      row.push(
        Math.min((row[j] ?? 0) + 1, (above[j + 1] ?? 0) + 1, (above[j] ?? 0) + (a[i] === b[j] ? 0 : 1), swapped),
      );
    }
    [twoAbove, above] = [above, row];
  }
  return above[b.length] ?? 0;
}
