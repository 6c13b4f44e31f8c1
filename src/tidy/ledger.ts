import { appendFileSync, existsSync, rmSync } from "node:fs";
import { byteChunks } from "./bytes/files.js";
import type { ReasonSummary, RowNote } from "./result.js";
import { shorten } from "./values/misfit.js";

const EXAMPLES = 3;
const EXAMPLE_LENGTH = 200;
const FLUSH_LENGTH = 2 ** 20;

/** Rows that were set aside or repaired: each in a file, and a count for each kind of reason. */
export class Ledger {
  count = 0;
  private readonly kinds = new Map<string, { count: number; examples: RowNote[] }>();
  private pending = "";

  /** The file is made with the first note. */
  constructor(private readonly path: string) {}

  add(kind: string, note: RowNote): void {
    const isWanted = (this.kinds.get(kind)?.examples.length ?? 0) < EXAMPLES;
    this.tally(kind, 1, isWanted ? [{ ...note, raw: shorten(note.raw, EXAMPLE_LENGTH) }] : []);
    this.pending += `${JSON.stringify(note)}\n`;
    if (this.pending.length > FLUSH_LENGTH) this.flush();
  }

  /** Takes over the notes of a reading that turned out to be the last. */
  absorb(other: Ledger): void {
    other.flush();
    this.flush();
    for (const [kind, { count, examples }] of other.kinds) this.tally(kind, count, examples);
    if (existsSync(other.path)) for (const chunk of byteChunks(other.path)) appendFileSync(this.path, chunk);
    rmSync(other.path, { force: true });
  }

  /** Commonest first. */
  summary(): ReasonSummary[] {
    return [...this.kinds].map(([reason, tally]) => ({ reason, ...tally })).sort((a, b) => b.count - a.count);
  }

  private tally(kind: string, count: number, examples: readonly RowNote[]): void {
    const tally = this.kinds.get(kind) ?? { count: 0, examples: [] };
    this.kinds.set(kind, tally);
    tally.examples.push(...examples.slice(0, EXAMPLES - tally.examples.length));
    tally.count += count;
    this.count += count;
  }

  private flush(): void {
    if (this.pending !== "") appendFileSync(this.path, this.pending);
    this.pending = "";
  }
}
