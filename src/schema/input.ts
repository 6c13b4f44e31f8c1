import { type DataType, type Field, listOf, type ScalarKind, structOf } from "./types.js";

/** A type as an input declares it: the fields of its structs carry their own hints and checks. */
export type InputType =
  | { readonly kind: ScalarKind }
  | { readonly kind: "list"; readonly item: InputType }
  | { readonly kind: "struct"; readonly fields: readonly InputField[] };

export interface InputField {
  readonly name: string;
  readonly type: InputType;
  /** Other names that a file may give it. */
  readonly aliases?: readonly string[];
  /** A file may lack it altogether; its values are then null. */
  readonly optional?: boolean;
  /** Identifies a row: never null, and rows that repeat it count as duplicates when the job runs. */
  readonly key?: boolean;
  /** What a model predicts. Files given to `apply` may lack it. */
  readonly label?: boolean;
  /** A regular expression that most values match in full. It helps to find columns and records; it rejects nothing. */
  readonly looksLike?: string;
  /** For a timestamp: the unit of a bare number, where its size does not tell. */
  readonly epoch?: "seconds" | "milliseconds";
  /** For text: an empty cell of a table is "", not null. */
  readonly keepEmpty?: boolean;
  /** For a list of structs: a record may hold the struct's fields itself, which gives a list of one. */
  readonly orFlat?: boolean;
  readonly checks?: Checks;
}

/** A row that fails a check goes to quarantine. Null fails only `required`. */
export interface Checks {
  readonly required?: boolean;
  readonly unique?: boolean;
  readonly min?: number;
  readonly max?: number;
  /** A regular expression that the whole value must match. */
  readonly pattern?: string;
  readonly allowed?: readonly (string | number | boolean)[];
}

/** Settings that override the reader's guesses, such as `{ delimiter: ";" }`. src/tidy validates them. */
export type ReadOptions = Readonly<Record<string, string | number | boolean>>;

export interface InputSpec {
  readonly fields: readonly InputField[];
  /** The job runs without this input too. */
  readonly optional?: boolean;
  /** Columns that are not declared are kept, with the types that their values suggest. */
  readonly keepOtherColumns?: boolean;
  /** Of the rows with one key, the one with the greatest value here stays. Ties go to the one read last. */
  readonly latestBy?: string;
  readonly read?: ReadOptions;
}

export function dataTypeOf(type: InputType): DataType {
  if (type.kind === "list") return listOf(dataTypeOf(type.item));
  return type.kind === "struct" ? structOf(plainFields(type.fields)) : { kind: type.kind };
}

export function plainFields(fields: readonly InputField[]): Field[] {
  return fields.map(({ name, type }) => ({ name, type: dataTypeOf(type) }));
}
