import { LIMITS } from "../limits.js";
import { closingQuote, countOf, type Dialect, unescapeQuotes } from "./cells.js";
import type { Shape } from "./shapes.js";

// A damaged record is cut at every separator, whatever its quotes say, and the pieces are dealt to the columns.
// Each fault that a deal needs has a cost. The cheapest deal wins, unless one nearly as cheap gives other typed values.
const COST = { brokenQuote: 4, quoteAtSeparator: 6, separator: 8, lineBreak: 2, mismatch: 16, proseBorder: 1 };
const MARGIN = 8;
/** Above any sum of costs. Infinity would turn them all from small integers into floats. */
const NO_RIVAL = 2 ** 29;

interface Cell {
  readonly value: string;
  readonly cost: number;
  readonly fault: string | undefined;
  readonly quoted: boolean;
  /** Its opening quote is never closed. */
  readonly open: boolean;
  /** It took in a piece that could as well be part of the typed value beside it. */
  readonly greedy: boolean;
}

/** The best way to deal the pieces from some point on to the columns from some point on. */
interface Deal {
  readonly cell: Cell | undefined;
  readonly rest: Deal | undefined;
  readonly cost: number;
  /** The values that are never guessed, joined. */
  readonly exact: string;
  /** The cost of the cheapest deal with other such values. */
  readonly rival: number;
  /** The cell could as well end elsewhere. */
  readonly unsure: boolean;
}

type Deals = (Deal | undefined)[];

export interface Alignment {
  readonly cells: string[];
  /** What was wrong, with no values in it. */
  readonly repair: string;
  /** Its typed values could be read another way, so it must not be kept. */
  readonly ambiguous: boolean;
  /** The last cell's quote is never closed, so the record may go on. */
  readonly open: boolean;
}

/** Every cell and every deal has all its keys, in one order, which keeps this hot code quick. */
const cell = (value: string, cost: number, fault?: string, quoted = false, open = false, greedy = false): Cell => ({
  value,
  cost,
  fault,
  quoted,
  open,
  greedy,
});

function unquote(text: string, dialect: Dialect): Cell {
  const { quote, delimiter } = dialect;
  if (quote === undefined || !text.includes(quote)) return cell(text, 0);
  const bare = text.trim();
  const opens = bare[0] === quote;
  if (opens && closingQuote(bare, 1, dialect) === bare.length - 1) {
    return cell(unescapeQuotes(bare.slice(1, -1), dialect), 0, undefined, true);
  }
  const closes = bare.length > 1 && bare.endsWith(quote);
  const borders = countOf(text, quote + delimiter) + countOf(text, delimiter + quote);
  const cost = borders * COST.quoteAtSeparator;
  // Quotes that pair up inside the text, as in: "Go" she said.
  if (!(opens && closes) && (opens === closes || countOf(text, quote) % 2 === 0)) {
    return cell(text, cost, opens ? "a quote that is not escaped" : undefined);
  }
  const inner = text.slice(opens ? text.indexOf(quote) + 1 : 0, closes ? text.lastIndexOf(quote) : undefined);
  const fault = opens && closes ? "a quote that is not escaped" : "an unbalanced quote";
  return cell(unescapeQuotes(inner, dialect), cost + COST.brokenQuote, fault, true, !closes);
}

function couldBelongTo(shape: Shape | undefined, piece = ""): boolean {
  return piece !== "" && piece === piece.trim() && Boolean(shape?.fits?.(piece.replace(/^"|"$/g, "")));
}

/** A record that is cut at every separator, and the table that it is in. */
interface Cut {
  readonly text: string;
  readonly pieces: readonly string[];
  /** Where each piece starts in the text, and where one more would. */
  readonly starts: readonly number[];
  readonly shapes: readonly Shape[];
  readonly dialect: Dialect;
  /** The record's quotes are in order, so none of them is a stray beside a typed value. */
  readonly wellQuoted: boolean;
}

/** The pieces from `start` up to `end` as one cell, if the column can take it. */
function cellOf(start: number, end: number, column: number, cut: Cut): Cell | undefined {
  const { pieces, starts, shapes, dialect, wellQuoted } = cut;
  const shape = shapes[column] as Shape;
  const strays = end - start - 1;
  const text = cut.text.slice(starts[start], (starts[end] as number) - dialect.delimiter.length);
  const found = unquote(dialect.trim ? text.trim() : text, dialect);
  const { value, fault, quoted } = found;
  const isSound = quoted ? fault === undefined : strays === 0;
  if (shape.fits) return (isSound || (strays === 0 && !wellQuoted)) && shape.fits(value) ? found : undefined;
  const broken = text.includes("\n") || text.includes("\r");
  if (shape.isKey && !(quoted && isSound) && (strays > 0 || broken)) return undefined;
  const mismatch = value !== "" && shape.pattern !== undefined && !shape.pattern.test(value);
  if (mismatch && column === 0 && shape.marker !== undefined && /\s/.test(value)) return undefined;
  const cost = found.cost + (mismatch ? COST.mismatch * (isSound ? 1 : strays + 1) : 0);
  if (quoted) return cell(value, cost, fault, true, found.open);
  const greedy =
    strays > 0 &&
    (couldBelongTo(shapes[column - 1], pieces[start]) || couldBelongTo(shapes[column + 1], pieces[end - 1]));
  const worst = broken ? "a line break outside quotes" : strays > 0 ? "a separator outside quotes" : fault;
  return cell(value, cost + strays * COST.separator + (broken ? COST.lineBreak : 0), worst, false, false, greedy);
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
  return { cell, rest, cost, exact, rival: Math.min(best.rival, same ? other.rival : other.cost), unsure };
}

/** `after[extra]` deals the columns after this one, given that those up to it took `extra` pieces more than one each. */
function dealColumn(column: number, after: Deals, cut: Cut): Deals {
  const { pieces, shapes, dialect } = cut;
  const shape = shapes[column] as Shape;
  const deals: Deals = after.map(() => undefined);
  for (let extraAfter = 0; extraAfter < after.length; extraAfter++) {
    const rest = after[extraAfter];
    if (!rest) continue;
    const end = column + extraAfter + 1;
    const border = shape.fits || end === pieces.length ? 0 : borderCost(pieces[end - 1], pieces[end]);
    for (let extra = 0; extra <= (column === 0 ? 0 : extraAfter); extra++) {
      const start = column + extra;
      if (shape.fits && end - start > 1 && pieces[start]?.trimStart()[0] !== dialect.quote) continue;
      const cell = cellOf(start, end, column, cut);
      if (!cell) continue;
      const cost = cell.cost + border;
      const exact = shape.exact ? `${cell.value}\0${rest.exact}` : rest.exact;
      const deal = { cell, rest, cost: cost + rest.cost, exact, rival: cost + rest.rival, unsure: false };
      deals[extra] = better(deals[extra], deal);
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
  const starts = [0];
  for (const piece of pieces) starts.push((starts.at(-1) as number) + piece.length + dialect.delimiter.length);
  const cut = { text, pieces, starts, shapes, dialect, wellQuoted };
  const last: Deal = { cell: undefined, rest: undefined, cost: 0, exact: "", rival: NO_RIVAL, unsure: false };
  let deals: Deals = Array.from({ length: spare + 1 }, (_, extra) => (extra === spare ? last : undefined));
  for (let column = shapes.length - 1; column >= 0 && deals.some(Boolean); column--)
    deals = dealColumn(column, deals, cut);
  return deals[0] && describe(deals[0], shapes);
}
