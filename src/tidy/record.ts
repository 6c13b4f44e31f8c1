import type { InputSpec, InputType, ReadOptions } from "../schema/input.js";
import { soughtFields } from "./columns.js";
import { settingsOf } from "./options.js";
import { rowReader } from "./rows.js";
import { DAY_MS } from "./values/calendar.js";
import { openQuestion } from "./values/conventions.js";
import { Misfit } from "./values/misfit.js";

export { parseJsonRecord } from "./json/parse.js";

export type RecordResult =
  | { readonly ok: true; readonly values: unknown[] }
  | { readonly ok: false; readonly column: string | null; readonly reason: string };

function plainValue(value: unknown, type: InputType): unknown {
  if (value === null) return null;
  if (type.kind === "timestamp") return new Date(Math.floor(Number(value) / 1000));
  if (type.kind === "date") return new Date(Number(value) * DAY_MS);
  if (type.kind === "list") return (value as unknown[]).map((item) => plainValue(item, type.item));
  if (type.kind !== "struct") return value;
  const values = value as unknown[];
  return Object.fromEntries(type.fields.map((field, at) => [field.name, plainValue(values[at], field.type)]));
}

/** Validates and converts one object as a file's record would be. No record bears on how the next is read. */
export function recordReader(spec: InputSpec, options?: ReadOptions): (record: unknown) => RecordResult {
  const settings = settingsOf(spec, options);
  const fields = soughtFields(spec, settings);
  let reader = rowReader(fields, settings);
  return (record) => {
    const { conventions } = reader;
    const row = reader.read(record);
    if (conventions.dates.heard || conventions.decimal.heard) reader = rowReader(fields, settings);
    if (row instanceof Misfit) return { ok: false, column: row.column, reason: row.reason };
    const question = openQuestion(conventions);
    if (question) return { ok: false, column: null, reason: question };
    return { ok: true, values: fields.map((field, position) => plainValue(row[position], field.type)) };
  };
}
