import { LIMITS } from "../limits.js";
import { closingQuote, countOf, type Dialect, unescapeQuotes } from "./cells.js";
import type { Shape } from "./shapes.js";

// A damaged record is cut at every separator, whatever its quotes say, and the pieces are dealt to the columns.
// Each fault that a deal needs has a cost. The cheapest deal wins, unless one nearly as cheap gives other typed values.
const COST = { brokenQuote: 2, quoteAtSeparator: 3, separator: 4, lineBreak: 1, mismatch: 8, proseBorder: 0.5 };
const MARGIN = 4;

interface Cell {
  readonly value: string;
  readonly cost: number;
  readonly fault?: string;
  /** Its opening quote is never closed. */
  readonly open?: boolean;
  /** It took in a piece that could as well be part of the typed value beside it. */
  readonly greedy?: boolean;
}

/** The best way to deal the pieces from some point on to the columns from some point on. */
interface Deal {
  readonly cell?: Cell;
  readonly rest?: Deal;
  readonly cost: number;
  /** The values that are never guessed, joined. */
  readonly exact: string;
  /** The cost of the cheapest deal with other such values. */
  readonly rival: number;
  /** The cell could as well end elsewhere. */
  readonly unsure?: boolean;
}

export interface Alignment {
  readonly cells: string[];
  /** What was wrong, with no values in it. */
  readonly repair: string;
  /** Its typed values could be read another way, so it must not be kept. */
  readonly ambiguous: boolean;
  /** The last cell's quote is never closed, so the record may go on. */
  readonly open: boolean;
}

function unquote(text: string, dialect: Dialect): Cell & { quoted: boolean } {
  const { quote, delimiter } = dialect;
  const bare = text.trim();
  const opens = bare[0] === quote;
  if (quote === undefined || (!opens && !text.includes(quote))) return { value: text, cost: 0, quoted: false };
  if (opens && closingQuote(bare, 1, dialect) === bare.length - 1) {
    return { value: unescapeQuotes(bare.slice(1, -1), dialect), cost: 0, quoted: true };
  }
  const closes = bare.length > 1 && bare.endsWith(quote);
  const borders = countOf(text, quote + delimiter) + countOf(text, delimiter + quote);
  const cost = borders * COST.quoteAtSeparator;
  // Quotes that pair up inside the text, as in: "Go" she said.
  if (!(opens && closes) && (opens === closes || countOf(text, quote) % 2 === 0)) {
    return { value: text, cost, fault: opens ? "a quote that is not escaped" : undefined, quoted: false };
  }
  const inner = text.slice(opens ? text.indexOf(quote) + 1 : 0, closes ? text.lastIndexOf(quote) : undefined);
  const fault = opens && closes ? "a quote that is not escaped" : "an unbalanced quote";
  return { value: unescapeQuotes(inner, dialect), cost: cost + COST.brokenQuote, fault, open: !closes, quoted: true };
}

function couldBelongTo(shape: Shape | undefined, piece = ""): boolean {
  return piece !== "" && piece === piece.trim() && Boolean(shape?.fits?.(piece.replace(/^"|"$/g, "")));
}

interface Table {
  readonly shapes: readonly Shape[];
  readonly dialect: Dialect;
  /** The record's quotes are in order, so none of them is a stray beside a typed value. */
  readonly wellQuoted: boolean;
}

function cellOf(pieces: readonly string[], column: number, { shapes, dialect, wellQuoted }: Table): Cell | undefined {
  const shape = shapes[column] as Shape;
  const text = pieces.length === 1 ? (pieces[0] ?? "") : pieces.join(dialect.delimiter);
  const cell = unquote(dialect.trim ? text.trim() : text, dialect);
  const isSound = cell.quoted ? cell.fault === undefined : pieces.length === 1;
  if (shape.fits) return (isSound || (pieces.length === 1 && !wellQuoted)) && shape.fits(cell.value) ? cell : undefined;
  const broken = /[\r\n]/.test(text);
  const mismatch = cell.value !== "" && shape.pattern !== undefined && !shape.pattern.test(cell.value);
  if (shape.isKey && !(cell.quoted && isSound) && (pieces.length > 1 || broken)) return undefined;
  if (mismatch && column === 0 && shape.marker !== undefined && /\s/.test(cell.value)) return undefined;
  const cost = cell.cost + (mismatch ? COST.mismatch * (isSound ? 1 : pieces.length) : 0);
  if (cell.quoted) return cost === cell.cost ? cell : { ...cell, cost };
  const strays = pieces.length - 1;
  return {
    value: cell.value,
    cost: cost + strays * COST.separator + (broken ? COST.lineBreak : 0),
    fault: broken ? "a line break outside quotes" : strays > 0 ? "a separator outside quotes" : cell.fault,
    greedy:
      strays > 0 && (couldBelongTo(shapes[column - 1], pieces[0]) || couldBelongTo(shapes[column + 1], pieces.at(-1))),
  };
}

/** Prose has "word, word" and "1,000". A border between cells seldom looks so. */
function borderCost(before = "", after = ""): number {
  const inProse = after[0] === " " ? !/[ "]$/.test(before) : /\d$/.test(before) && /^\d/.test(after);
  return inProse ? COST.proseBorder : 0;
}

function better(known: Deal | undefined, found: Deal): Deal {
  if (!known) return found;
  const [best, other] = found.cost < known.cost ? [found, known] : [known, found];
  const same = best.exact === other.exact;
  const unsure = other.cost - best.cost < COST.brokenQuote || best.unsure;
  const { cell, rest, exact, cost } = best;
  return { cell, rest, exact, cost, rival: Math.min(best.rival, same ? other.rival : other.cost), unsure };
}

/** `after[extra]` deals the columns after this one, given that those up to it took `extra` pieces more than one each. */
function dealColumn(pieces: string[], column: number, after: readonly (Deal | undefined)[], table: Table) {
  const shape = table.shapes[column] as Shape;
  const deals: (Deal | undefined)[] = [];
  for (let extraAfter = 0; extraAfter < after.length; extraAfter++) {
    const rest = after[extraAfter];
    const end = column + extraAfter + 1;
    for (let extra = 0; rest && extra <= (column === 0 ? 0 : extraAfter); extra++) {
      const start = column + extra;
      if (shape.fits && end - start > 1 && pieces[start]?.trimStart()[0] !== table.dialect.quote) continue;
      const cell = cellOf(pieces.slice(start, end), column, table);
      if (!cell) continue;
      const cost = cell.cost + (shape.fits ? 0 : borderCost(pieces[end - 1], pieces[end]));
      const exact = shape.exact ? `${cell.value}\0${rest.exact}` : rest.exact;
      deals[extra] = better(deals[extra], { cell, rest, exact, cost: cost + rest.cost, rival: cost + rest.rival });
    }
  }
  return deals;
}

function describe(best: Deal, shapes: readonly Shape[]): Alignment {
  const cells: Cell[] = [];
  const faults: string[] = [];
  let border = "";
  for (let deal: Deal | undefined = best; deal?.cell; deal = deal.rest) {
    const [name, next] = [shapes[cells.length]?.name, shapes[cells.length + 1]?.name];
    if (deal.cell.fault) faults.push(`${name} has ${deal.cell.fault}`);
    if (deal.unsure) border ||= `; the border between ${name} and ${next} is unsure`;
    cells.push(deal.cell);
  }
  return {
    cells: cells.map((cell) => cell.value),
    repair: (faults[0] ?? "the record has a line break outside quotes") + border,
    ambiguous: best.rival - best.cost < MARGIN || cells.some((cell) => cell.greedy),
    open: Boolean(cells.at(-1)?.open),
  };
}

/** Finds the cells of a damaged record, or gives undefined if the columns cannot hold it. */
export function align(
  text: string,
  shapes: readonly Shape[],
  dialect: Dialect,
  wellQuoted = false,
): Alignment | undefined {
  const pieces = text.split(dialect.delimiter, shapes.length + LIMITS.repairSeparators + 1);
  const spare = pieces.length - shapes.length;
  if (spare < 0 || spare > LIMITS.repairSeparators) return undefined;
  let deals: (Deal | undefined)[] = [];
  deals[spare] = { cost: 0, exact: "", rival: Number.POSITIVE_INFINITY };
  for (let column = shapes.length - 1; column >= 0 && deals.length > 0; column--) {
    deals = dealColumn(pieces, column, deals, { shapes, dialect, wellQuoted });
  }
  return deals[0] && describe(deals[0], shapes);
}
