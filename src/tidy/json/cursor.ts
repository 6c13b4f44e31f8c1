import { LIMITS, nestedTooDeep, recordTooLarge } from "../limits.js";

const [NEWLINE, QUOTE, COMMA, SLASH, COLON, BACKSLASH] = [10, 34, 44, 47, 58, 92];
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT, BOM] = [91, 93, 123, 125, 0xfeff];
const INCOMPLETE = -1;
const BROKEN = -2;
const STRING_STOP = /["\\\n]/g;

/** Just past the string that opens at `start`. A line break in it shows a lost quote. */
function stringEnd(text: string, start: number): number {
  for (STRING_STOP.lastIndex = start + 1; STRING_STOP.test(text); STRING_STOP.lastIndex++) {
    const code = text.charCodeAt(STRING_STOP.lastIndex - 1);
    if (code !== BACKSLASH) return code === QUOTE ? STRING_STOP.lastIndex : BROKEN;
    if (text.charCodeAt(STRING_STOP.lastIndex) === NEWLINE) return BROKEN;
  }
  return INCOMPLETE;
}

function commentEnd(text: string, start: number): number {
  const closer = text[start + 1] === "*" ? "*/" : "\n";
  const at = text.indexOf(closer, start + 2);
  return at < 0 ? INCOMPLETE : at + (closer === "\n" ? 0 : 2);
}

/** Just past the object or array that opens at `start`. It checks no more than it takes to notice a cut record. */
function nestedEnd(text: string, start: number, tooDeep: () => Error): number {
  const closers: number[] = [];
  let last = COLON;
  for (let at = start; at < text.length; ) {
    const code = text.charCodeAt(at++);
    if (code <= 32) continue;
    if (code === SLASH && /[/*]/.test(text[at] ?? "")) at = commentEnd(text, at - 1);
    else if (code === QUOTE) at = stringEnd(text, at - 1);
    else if (code === OPEN_OBJECT || code === OPEN_ARRAY) {
      const expected = closers.at(-1) === CLOSE_ARRAY ? last === COMMA || last === OPEN_ARRAY : last === COLON;
      if (!expected) return BROKEN;
      if (closers.push(code + 2) > LIMITS.nesting) throw tooDeep();
    } else if (code === CLOSE_OBJECT || code === CLOSE_ARRAY) {
      if (closers.pop() !== code) return BROKEN;
      if (closers.length === 0) return at;
    }
    if (at < 0) return at;
    if (code !== SLASH) last = code;
  }
  return INCOMPLETE;
}

function* withPlainEndings(chunks: Iterable<string>): Generator<string> {
  let afterReturn = false;
  for (const chunk of chunks) {
    const text = afterReturn && chunk[0] === "\n" ? chunk.slice(1) : chunk;
    afterReturn = chunk === "" ? afterReturn : chunk.endsWith("\r");
    yield text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text;
  }
}

/** A place in a stream of JSON text. It holds one value at a time, however large the document is. */
export class Cursor {
  line = 1;
  /** How far the next token is from the start of its line, or -1 if it is not the line's first. */
  indent = 0;
  private text = "";
  private at = 0;
  private readonly chunks: Generator<string>;

  constructor(
    chunks: Iterable<string>,
    private readonly file: string,
  ) {
    this.chunks = withPlainEndings(chunks);
  }

  /** The first character of the next token, past spaces, commas, colons and comments. Undefined at the end. */
  peek(): string | undefined {
    while (this.at < this.text.length || this.extend()) {
      const code = this.text.charCodeAt(this.at);
      if (code === SLASH && /^\/[/*]/.test(this.look(2))) this.take(this.measure(commentEnd) ?? this.rest());
      else if (code === COMMA || code === COLON) this.take(1);
      else if (code > 32 && code !== BOM) return this.text[this.at];
      else {
        this.at++;
        if (code === NEWLINE) this.line++;
        this.indent = code === NEWLINE ? 0 : this.indent + Number(this.indent >= 0 && code !== BOM);
      }
    }
    return undefined;
  }

  look(length: number): string {
    while (this.rest() < length) if (!this.extend()) break;
    return this.text.slice(this.at, this.at + length);
  }

  take(length: number): string {
    const taken = this.text.slice(this.at, this.at + length);
    for (let at = taken.indexOf("\n"); at >= 0; at = taken.indexOf("\n", at + 1)) this.line++;
    this.at += length;
    this.indent = -1;
    return taken;
  }

  /** The length of the value that starts here, or undefined if it is broken or cut short. */
  valueLength(): number | undefined {
    const first = this.text[this.at];
    if (first === '"') return this.measure(stringEnd);
    if (first !== "{" && first !== "[") return Math.max(1, this.lengthTo(/[,\]}\n]/g));
    return this.measure((text, at) => nestedEnd(text, at, () => nestedTooDeep(this.file, this.line)));
  }

  /** The distance to the next match of a global pattern, or to the end. */
  lengthTo(pattern: RegExp): number {
    const find = (text: string, at: number): number => {
      pattern.lastIndex = at;
      return pattern.exec(text)?.index ?? INCOMPLETE;
    };
    return this.measure(find) ?? this.rest();
  }

  /** The distance to the end of the line, unless that is more than `most`. */
  lineLength(most: number): number | undefined {
    do {
      const end = this.text.indexOf("\n", this.at);
      if (end >= 0) return end - this.at;
      if (this.rest() > most) return undefined;
    } while (this.extend());
    return this.rest();
  }

  close(): void {
    this.chunks.return(undefined);
  }

  private rest(): number {
    return this.text.length - this.at;
  }

  private measure(endOf: (text: string, at: number) => number): number | undefined {
    do {
      const end = endOf(this.text, this.at);
      if (end === BROKEN) return undefined;
      if ((end < 0 ? this.rest() : end - this.at) > LIMITS.recordBytes) throw recordTooLarge(this.file, this.line);
      if (end >= 0) return end - this.at;
    } while (this.extend());
    return undefined;
  }

  /** At least doubles what is held, so that scanning a long value again stays linear. */
  private extend(): boolean {
    const held = this.rest();
    const parts = [this.text.slice(this.at)];
    let added = 0;
    while (added <= held) {
      const { done, value } = this.chunks.next();
      if (done) break;
      parts.push(value);
      added += value.length;
    }
    this.text = parts.join("");
    this.at = 0;
    return added > 0;
  }
}
