import type { InputField } from "../../schema/input.js";
import {
  flatFields,
  foldName,
  matchNames,
  missingColumns,
  missingFrom,
  namesOf,
  slotsOf,
  uniqueNames,
} from "../columns.js";
import { checkColumnCount } from "../limits.js";
import type { Settings } from "../options.js";
import { declaredPattern, wholeMatch } from "../values/checks.js";
import { meansNull } from "../values/scalars.js";
import { MAX_TITLE_ROWS, namesMatched, type SampleRow, usualWidth } from "./dialect.js";
import { typedFit } from "./shapes.js";

export interface Header {
  /** The row of names, if the file has one. */
  readonly row?: SampleRow;
  /** The lines above that row, or else above the first record. */
  readonly skip: number;
  readonly names: readonly string[];
  /** The names come from the job or the user, not from the file. */
  readonly assigned?: boolean;
  readonly warning?: string;
}

type Test = (cell: string) => boolean;

const MOST = 0.8;
const NUMERIC = /^\s*[+-]?\d[\d.,:/ TZ+-]*$/;
const NAME_LIKE = /^[\p{L}_#][\p{L}\p{N}_ ()#/-]*$/u;
const GENERIC_NAME = /^(_?c(ol(umn)?)?_?\d+|0|x|v1|names?|values?|items?|urls?|(web)?sites?|address(es)?)$/i;

/** What most of the field's values pass, if the job says enough to tell. */
function testOf(field: InputField, settings: Settings): Test | undefined {
  const source = declaredPattern(field);
  if (source === undefined) return typedFit(field, settings);
  const pattern = wholeMatch(source);
  return (cell) => pattern.test(cell.trim()) || pattern.test(cell.trim().toLowerCase());
}

function mostPass(rows: readonly SampleRow[], position: number, test: Test): boolean {
  const cells = rows.map((row) => row.cells[position] ?? "").filter((cell) => !meansNull(cell));
  return cells.length > 0 && cells.filter(test).length >= Math.floor(cells.length * MOST + 0.5);
}

const nameIn = (cell = ""): string => cell.replace("\uFEFF", "").trim();

function namesIn({ cells }: SampleRow, below: readonly SampleRow[]): string[] {
  const names = cells.map(nameIn);
  const isUnused = (position: number): boolean => below.every((row) => !row.cells[position]?.trim());
  while (names.length > 1 && names.at(-1) === "" && isUnused(names.length - 1)) names.pop();
  return uniqueNames(names);
}

function headerAt(row: SampleRow, rows: readonly SampleRow[]): Header {
  const names = namesIn(row, rows.slice(rows.indexOf(row) + 1));
  const twins = names.flatMap((name, at) => {
    const given = nameIn(row.cells[at]);
    return given === "" || given === name ? [] : `the column "${given}" is named "${name}"`;
  });
  const warning = twins.length > 0 ? `${twins.slice(0, 10).join(", ")}, to keep it apart from the others` : undefined;
  return { row, skip: row.line - 1, names, warning };
}

/** The row that has the most of the job's names. */
function namedRow(
  rows: readonly SampleRow[],
  fields: readonly InputField[],
  settings: Settings,
): SampleRow | undefined {
  const { width } = usualWidth(rows);
  let candidates = rows.slice(0, settings.skip === undefined ? MAX_TITLE_ROWS : 1);
  if (slotsOf(fields).length === 1) {
    // One name is weak proof: below the first record, it is a value.
    const test = testOf(fields[0] as InputField, settings) ?? (() => true);
    const firstRecord = candidates.findIndex(({ cells }) => cells.length === width && cells.some(test));
    if (firstRecord >= 0) candidates = candidates.slice(0, firstRecord + 1);
  }
  const scored = candidates.map((row) => ({ row, names: namesMatched(fields, row.cells) }));
  const isWide = (row: SampleRow): number => Number(row.cells.length === width);
  const [best] = scored.sort((a, b) => b.names - a.names || isWide(b.row) - isWide(a.row));
  return best && best.names > 0 ? best.row : undefined;
}

/** The rows from the first that is as wide as most, and is no comment. */
function withoutTitles(rows: readonly SampleRow[], settings: Settings): readonly SampleRow[] {
  if (settings.skip !== undefined) return rows;
  const { width } = usualWidth(rows);
  const isTitle = ({ cells }: SampleRow): boolean =>
    /^(#\s|##|\/\/)/.test(cells[0] ?? "") ||
    (cells.length < width && cells.length <= 2 && !NUMERIC.test(cells[0] ?? "")) ||
    (width > 2 && cells.slice(1).every((cell) => cell === "") && !NUMERIC.test(cells[0] ?? ""));
  const first = rows.findIndex((row) => !isTitle(row));
  return first > 0 && first < MAX_TITLE_ROWS ? rows.slice(first) : rows;
}

/** A row is taken for names when it has words above columns of numbers. */
function standsOverNumbers([first, ...rest]: readonly SampleRow[]): boolean {
  const isNumeric: Test = (cell) => NUMERIC.test(cell);
  return Boolean(
    first?.cells.some((cell, at) => !meansNull(cell) && !isNumeric(cell) && mostPass(rest, at, isNumeric)),
  );
}

function assign(rows: readonly SampleRow[], names: readonly string[], hasHeader: boolean, warning?: string): Header {
  const skip = (rows[0]?.line ?? 1) - 1;
  return { row: hasHeader ? rows[0] : undefined, skip, names: uniqueNames(names), assigned: true, warning };
}

/** A job with one column finds it by its values, whatever the file calls it. */
function findLoneColumn(given: readonly SampleRow[], field: InputField, settings: Settings): Header | undefined {
  const test = testOf(field, settings);
  const { width } = usualWidth(given);
  const isRemark = (row: SampleRow): boolean =>
    width === 1 && /^#|\s/.test(row.cells[0] ?? "") && !row.cells.some(test ?? Boolean);
  const remarks = settings.skip === undefined ? given.findIndex((row) => !isRemark(row)) : 0;
  const rows = remarks > 0 && test && mostPass(given.slice(remarks), 0, test) ? given.slice(remarks) : given;
  const body = rows.length > 1 ? rows.slice(1) : rows;
  const positions = Array.from({ length: width }, (_, position) => position);
  const passing = positions.filter((position) => test && mostPass(body, position, test));
  // A loose pattern also takes ranks and scores.
  const worded = passing.filter((position) => !mostPass(body, position, (cell) => NUMERIC.test(cell)));
  const [position, second] = width === 1 ? [0] : worded.length > 0 ? worded : passing;
  if (position === undefined || (second !== undefined && field.type.kind !== "string")) return undefined;
  const top = rows[0]?.cells[position] ?? "";
  const words = top.split(/[ _-]|(?<=[a-z])(?=[A-Z])/).map((word) => foldName(word).replace(/s$/, ""));
  const mentionsField = namesOf(field).some((name) => words.includes(foldName(name).replace(/s$/, "")));
  const isName = GENERIC_NAME.test(top) || (NAME_LIKE.test(top) && (mentionsField || width > 1));
  const hasHeader = settings.header ?? (test !== undefined && !test(top) && (isName || standsOverNumbers(rows)));
  if (width > 1 && hasHeader && field.type.kind !== "string") return undefined;
  const names = positions.map((at) => (at === position ? (namesOf(field)[0] ?? "") : ""));
  const doubt = hasHeader ? `its column "${top}" was read as ${field.name}` : undefined;
  const tie =
    second === undefined
      ? doubt
      : `columns ${position + 1} and ${second + 1} both look like ${field.name}; the first was read`;
  return assign(
    rows,
    names,
    hasHeader,
    tie && `${tie}. To change that, pass --read columns=NAMES and --read header=true or false`,
  );
}

/** The job's columns in their order, with or without the optional ones. */
function declaredOrders(fields: readonly InputField[]): InputField[][] {
  const flat = fields.flatMap((field) => (flatFields(field).length > 0 ? flatFields(field) : [field]));
  return [flat, flat.filter((field) => !field.optional), [...fields]];
}

/** Without a header, columns are told by the job's order if the values bear it out, or else by their values alone. */
function findByValues(
  rows: readonly SampleRow[],
  fields: readonly InputField[],
  settings: Settings,
): Header | undefined {
  const { width } = usualWidth(rows);
  const wide = rows.filter((row) => row.cells.length === width);
  const passes = (field: InputField, position: number): boolean | undefined => {
    const test = testOf(field, settings);
    if (!test || (field.optional && wide.every((row) => meansNull(row.cells[position])))) return undefined;
    return mostPass(wide, position, test);
  };
  if (settings.header === undefined && standsOverNumbers(wide)) return undefined;
  const orders = declaredOrders(fields).filter((order) => order.length === width);
  const ordered = orders.find((order) => {
    const verdicts = order.map(passes);
    return settings.header === false || (verdicts.includes(true) && !verdicts.includes(false));
  });
  const order = ordered ?? (orders[0] && byValuesAlone(orders[0], passes));
  const names = order?.map((field) => namesOf(field)[0] ?? "");
  const warning = `it has no header, and was read as ${names?.join(",")}. To change that, pass --read columns=NAMES`;
  return names && assign(rows, names, false, settings.header === false ? undefined : warning);
}

function byValuesAlone(fields: InputField[], passes: (field: InputField, at: number) => boolean | undefined) {
  const placed: (InputField | undefined)[] = fields.map(() => undefined);
  const untold = fields.filter((field) => passes(field, 0) === undefined);
  for (const field of fields.filter((each) => !untold.includes(each))) {
    const [position, second] = [...fields.keys()].filter((at) => passes(field, at));
    if (position === undefined || second !== undefined || placed[position]) return undefined;
    placed[position] = field;
  }
  return untold.length > 1 ? undefined : placed.map((field) => field ?? (untold[0] as InputField));
}

/** With no job to go by, the first row is a header unless it looks like the rows below it. */
function findAnyHeader(rows: readonly SampleRow[], settings: Settings): Header {
  const [first] = rows as [SampleRow];
  const isValue = (cell: string): boolean => NUMERIC.test(cell) || (first.cells.length === 1 && !NAME_LIKE.test(cell));
  const hasHeader = settings.header ?? (standsOverNumbers(rows) || !first.cells.some(isValue));
  return hasHeader ? headerAt(first, rows) : assign(rows, Array(usualWidth(rows).width).fill(""), false);
}

/** An alias such as `_c0` says little: in a wider table, another column may hold the values. */
function isFalseAlias(
  { names, row }: Header,
  rows: readonly SampleRow[],
  fields: readonly InputField[],
  settings: Settings,
): boolean {
  const [field, second] = slotsOf(fields);
  if (!field || second || names.length === 1 || declaredPattern(field) === undefined) return false;
  const [position = 0] = matchNames([field], names);
  const below = rows.filter(({ line }) => line > (row?.line ?? 0));
  return (
    foldName(names[position] ?? "") !== foldName(namesOf(field)[0] ?? "") &&
    !mostPass(below, position, testOf(field, settings) as Test)
  );
}

function guessHeader(all: readonly SampleRow[], fields: readonly InputField[], settings: Settings): Header {
  const rows = withoutTitles(all, settings);
  if (settings.columns !== undefined) {
    const names = settings.columns.split(",").map((name) => name.trim());
    const repeatsNames = rows[0]?.cells.some((cell, at) => foldName(cell) === foldName(names[at] || "\0"));
    return assign(rows, names, settings.header ?? Boolean(repeatsNames || standsOverNumbers(rows)));
  }
  if (fields.length === 0) return findAnyHeader(rows, settings);
  const row = settings.header === false ? undefined : namedRow(all, fields, settings);
  const named = headerAt(row ?? (rows[0] as SampleRow), all);
  if (row && missingFrom(named.names, fields).length === 0) {
    return (
      (isFalseAlias(named, all, fields, settings) &&
        findLoneColumn(all.slice(all.indexOf(row)), fields[0] as InputField, { ...settings, header: true })) ||
      named
    );
  }
  if (slotsOf(fields).length === 1) return findLoneColumn(rows, fields[0] as InputField, settings) ?? named;
  const couldLackHeader = settings.header !== true && (!row || row !== rows[0]);
  return (couldLackHeader && findByValues(rows, fields, settings)) || named;
}

function adviceFor(fields: readonly InputField[]): string {
  const plainList = fields.length === 1 ? " If each line is one value, pass --read format=list." : "";
  return ` If the file has no header, pass --read columns=NAMES, in the file's order.${plainList}`;
}

/** Finds the names of a table's columns from its first rows, of which there is at least one. */
export function findHeader(
  rows: readonly SampleRow[],
  fields: readonly InputField[],
  settings: Settings,
  file: string,
  advice = adviceFor(fields),
): Header {
  checkColumnCount(file, usualWidth(rows).width);
  const header = guessHeader(rows, fields, settings);
  checkColumnCount(file, header.names.length);
  const missing = missingFrom(header.names, fields);
  if (missing.length === 0) return header;
  throw missingColumns(file, missing, header.names, namesMatched(fields, header.names) > 0 ? "" : advice);
}

/** The options that would read the file in the same way. */
export function headerSettings({ row, skip, names, assigned }: Header): Settings {
  return { skip, header: row !== undefined, ...(assigned && { columns: names.join(",") }) };
}

export function headerWarnings(
  { warning, skip }: Header,
  rows: readonly SampleRow[],
  settings: Settings,
  file: string,
) {
  const titles = settings.skip === undefined ? rows.filter((row) => row.line <= skip).length : 0;
  const skipped = `${titles} line${titles > 1 ? "s" : ""} above the table taken for a title. To change that, pass --read skip=N`;
  return [warning, titles > 0 && skipped].flatMap((text) => (text ? [`${file}: ${text}.`] : []));
}
