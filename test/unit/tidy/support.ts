import { existsSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { openDatabase } from "../../../src/engines/duckdb/database.js";
import { duckdbSql } from "../../../src/functions/spelling.js";
import type { InputField, InputSpec, InputType, ReadOptions } from "../../../src/schema/input.js";
import type { ScalarKind } from "../../../src/schema/types.js";
import { QUARANTINE_FILE, REPAIRED_FILE, type RowNote } from "../../../src/tidy/result.js";
import { tidyFile } from "../../../src/tidy/tidy-file.js";
import { useScratch } from "../../support/scratch.js";

export function field(
  name: string,
  type: ScalarKind | InputType = "string",
  more: Partial<InputField> = {},
): InputField {
  return { name, type: typeof type === "string" ? { kind: type } : type, ...more };
}

export const list = (item: ScalarKind | InputType): InputType => ({
  kind: "list",
  item: typeof item === "string" ? { kind: item } : item,
});
export const struct = (...fields: InputField[]): InputType => ({ kind: "struct", fields });
export const spec = (...fields: InputField[]): InputSpec => ({ fields });

export const PEOPLE = spec(field("id", "long", { key: true }), field("name"), field("score", "double"));
export const HOSTS = spec(
  field("domain", "string", {
    aliases: ["host", "_c0", "value"],
    looksLike: "[\\w-]+(\\.[\\w-]+)+",
    checks: { required: true },
  }),
);
export const ISSUES = spec(
  field("id", "long", { key: true }),
  field("body"),
  field("labels", list(struct(field("name")))),
  field("updated_at", "timestamp", { optional: true }),
  field("pull_request", struct(field("url", "string", { optional: true })), { optional: true }),
);
export const VISITS = spec(
  field("uid", "string", { checks: { required: true } }),
  field("visits", list(struct(field("url"), field("timestamp", "timestamp", { epoch: "milliseconds" }))), {
    orFlat: true,
  }),
);

export function campaigns({ hints }: { hints: boolean }): InputSpec {
  const time = (name: string) => field(name, "timestamp", { epoch: "seconds" });
  return spec(
    field("project_id", "string", { key: true, ...(hints && { looksLike: "kkst\\d+" }) }),
    field("name"),
    field("desc"),
    field("goal", "double"),
    field("keywords", "string", hints ? { looksLike: "[a-z0-9-]+" } : {}),
    field("disable_communication", "boolean", { optional: true }),
    field("country"),
    field("currency"),
    ...["deadline", "state_changed_at", "created_at", "launched_at"].map(time),
    field("backers_count", "int", { optional: true }),
    field("final_status", "int"),
  );
}

let database: ReturnType<typeof openDatabase> | undefined;

function plain(value: unknown): unknown {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (value instanceof Date) return value.toISOString();
  if (Array.isArray(value)) return value.map(plain);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plain(item)]));
}

/** A query's rows, with times as ISO text. */
export async function query(sql: string): Promise<unknown[][]> {
  database ??= openDatabase();
  return plain((await (await database).connection.runAndReadAll(sql)).getRowsJS()) as unknown[][];
}

function notesIn(path: string): RowNote[] {
  if (!existsSync(path)) return [];
  return readFileSync(path, "utf8")
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
}

/** Call at the top of a test file. */
export function useTidy() {
  const scratch = useScratch();
  const tidyPath = async (path: string, input: InputSpec, options: ReadOptions = {}, careful = false) => {
    const outDir = scratch.dir();
    const request = { path, name: basename(path), spec: input, options, outDir, scratchDir: scratch.dir(), careful };
    const result = await tidyFile(request);
    return {
      ...result,
      rows: await query(`FROM read_parquet([${result.files.map((file) => duckdbSql.text(join(outDir, file)))}])`),
      quarantine: notesIn(join(outDir, QUARANTINE_FILE)),
      repairs: notesIn(join(outDir, REPAIRED_FILE)),
    };
  };
  const tidy = (content: string | Uint8Array, input: InputSpec, options: ReadOptions = {}, careful = false) =>
    tidyPath(scratch.file("data", content), input, options, careful);
  return { ...scratch, tidy, tidyPath };
}
