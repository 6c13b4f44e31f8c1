import { LIMITS, recordTooLarge } from "../limits.js";

/** Gives the line so many ahead, with its line ending, or undefined past the end. */
export type LineAt = (ahead: number) => string | undefined;

export function withoutEnding(line: string): string {
  let end = line.length;
  if (line.charCodeAt(end - 1) === 10) end--;
  if (line.charCodeAt(end - 1) === 13) end--;
  return line.slice(0, end);
}

/** A text's lines, whichever of LF, CRLF and CR ends each, with as much look-ahead as a reader asks for. */
export class Lines {
  /** The number of the next line, from 1. */
  number = 1;
  private ready: string[] = [];
  private next = 0;
  private unfinished = "";
  private endsInReturn = false;
  private readonly chunks: Iterator<string>;

  constructor(
    chunks: Iterable<string>,
    readonly file: string,
  ) {
    this.chunks = chunks[Symbol.iterator]();
  }

  readonly at: LineAt = (ahead) => {
    while (this.next + ahead >= this.ready.length) if (!this.fill()) return undefined;
    return this.ready[this.next + ahead];
  };

  /** The next `count` lines as one text, less the last ending. */
  text(count: number): string {
    const { ready, next } = this;
    return withoutEnding(count === 1 ? (ready[next] ?? "") : ready.slice(next, next + count).join(""));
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
