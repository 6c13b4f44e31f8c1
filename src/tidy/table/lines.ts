import type { Held } from "../bytes/files.js";
import { LIMITS, recordTooLarge } from "../limits.js";

/** Gives the line so many ahead, with its line ending, or undefined past the end. */
export type LineAt = (ahead: number) => string | undefined;

export function withoutEnding(line: string): string {
  let end = line.length;
  if (line.charCodeAt(end - 1) === 10) end--;
  if (line.charCodeAt(end - 1) === 13) end--;
  return line.slice(0, end);
}

/** Whole lines, as the chunks held them. */
export interface PlainLines {
  readonly text: string;
  readonly count: number;
}

/** A pattern could run out of stack on a longer line. */
const LONGEST_PLAIN_LINE = 2 ** 16;

/** A text's lines, whichever of LF, CRLF and CR ends each, with as much look-ahead as a reader asks for. */
export class Lines {
  /** The number of the next line, from 1. */
  number = 1;
  private ready: string[] = [];
  private next = 0;
  private unfinished = "";
  private endsInReturn = false;
  private lastDecoded = { from: "", to: "" };
  private readonly chunks: Iterator<string>;

  constructor(
    chunks: Iterable<string>,
    readonly file: string,
    private readonly held: Held = "utf8",
  ) {
    this.chunks = chunks[Symbol.iterator]();
  }

  readonly at: LineAt = (ahead) => {
    while (this.next + ahead >= this.ready.length) if (!this.fill()) return undefined;
    return this.decoded(this.ready[this.next + ahead] as string);
  };

  /** The next `count` lines as one text, less the last ending. */
  text(count: number): string {
    const { ready, next } = this;
    return withoutEnding(this.decoded(count === 1 ? (ready[next] ?? "") : ready.slice(next, next + count).join("")));
  }

  /** Takes the next lines while each matches, a chunk's worth at a time. */
  *takeWhile(pattern: RegExp): Generator<PlainLines> {
    do {
      const { ready, next: first } = this;
      let end = first;
      for (let line = ready[end]; line && line.length < LONGEST_PLAIN_LINE && pattern.test(line); ) line = ready[++end];
      this.next = end;
      this.number += end - first;
      if (end > first) yield { text: ready.slice(first, end).join(""), count: end - first };
    } while (this.next === this.ready.length && this.fill());
  }

  skip(count: number): void {
    for (let left = count; left > 0 && this.at(0) !== undefined; left--) {
      this.next++;
      this.number++;
    }
  }

  close(): void {
    this.chunks.return?.();
  }

  private decoded(text: string): string {
    if (this.held === "utf8") return text;
    // A reader asks for the same line several times.
    if (text !== this.lastDecoded.from) {
      this.lastDecoded = { from: text, to: /[\x80-\xff]/.test(text) ? Buffer.from(text, "latin1").toString() : text };
    }
    return this.lastDecoded.to;
  }

  private fill(): boolean {
    if (this.next > this.ready.length / 2) {
      this.ready = this.ready.slice(this.next);
      this.next = 0;
    }
    const { done, value } = this.chunks.next();
    if (!done) this.split(value);
    else if (this.unfinished === "") return false;
    else this.finish("");
    return true;
  }

  private finish(end: string): void {
    this.ready.push(this.unfinished + end);
    this.unfinished = "";
  }

  private split(chunk: string): void {
    if (chunk === "") return;
    if (this.endsInReturn && chunk[0] !== "\n") this.finish("");
    this.endsInReturn = chunk.endsWith("\r");
    let start = 0;
    if (chunk.includes("\r")) {
      for (const ending of chunk.matchAll(/\r?\n|\r(?!$)/g)) {
        const end = ending.index + ending[0].length;
        this.finish(chunk.slice(start, end));
        start = end;
      }
    } else {
      for (let end = chunk.indexOf("\n") + 1; end > 0; end = chunk.indexOf("\n", start) + 1) {
        this.finish(chunk.slice(start, end));
        start = end;
      }
    }
    this.unfinished += chunk.slice(start);
    if (this.unfinished.length > LIMITS.recordBytes) {
      throw recordTooLarge(this.file, this.number + this.ready.length - this.next);
    }
  }
}
