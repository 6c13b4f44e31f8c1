import type { InputField } from "../../schema/input.js";
import { flatFields, foldName, matchNames, namesOf, slotsOf } from "../columns.js";
import type { Settings } from "../options.js";
import { declaredPattern } from "../values/checks.js";
import { meansNull } from "../values/scalars.js";
import { type SampleRow, usualWidth } from "./dialect.js";
import { assign, type Header, mostPass, NAME_LIKE, NUMERIC, standsOverNumbers, type Test, testOf } from "./signs.js";

// Finds columns by their values, where a table has no header or its names are not the job's.

const GENERIC_NAME = /^(_?c(ol(umn)?)?_?\d+|0|x|v1|names?|values?|items?|urls?|(web)?sites?|address(es)?)$/i;

/** A job with one column finds it by its values, whatever the file calls it. */
export function findLoneColumn(given: readonly SampleRow[], field: InputField, settings: Settings): Header | undefined {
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

/** An alias such as `_c0` says little: in a wider table, another column may hold the values. */
export function isFalseAlias(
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

/** The job's columns in their order, with or without the optional ones. */
function declaredOrders(fields: readonly InputField[]): InputField[][] {
  const flat = fields.flatMap((field) => (flatFields(field).length > 0 ? flatFields(field) : [field]));
  return [flat, flat.filter((field) => !field.optional), [...fields]];
}

/** Without a header, columns are told by the job's order if the values bear it out, or else by their values alone. */
export function findByValues(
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
