import type { InputField } from "../schema/input.js";
import { DataError } from "../support/errors.js";
import { type Member, unpack } from "./bytes/unpack.js";
import type { Settings } from "./options.js";
import { openParquet, type ParquetFile, parquetSource } from "./parquet.js";
import type { Source } from "./source.js";
import type { TableSource } from "./table/source.js";
import { asUtf8, openUtf8, type Utf8File } from "./text.js";
import type { Workspace } from "./workspace.js";

/** One file of a raw file's contents, with its format and layout worked out. */
export type Opened = { readonly name: string } & (
  | { readonly kind: "text"; readonly source: Source | TableSource; readonly text: Utf8File }
  | { readonly kind: "xlsx"; readonly source: Source }
  | { readonly kind: "parquet"; readonly parquet: ParquetFile }
);

export async function membersOf(
  path: string,
  name: string,
  settings: Settings,
  workspace: Workspace,
  warnings: string[],
): Promise<Member[]> {
  const file: Member = { path, name, kind: "text" };
  const isText = settings.compression === "none" && !["parquet", "xlsx"].includes(settings.format ?? "");
  return isText ? [file] : unpack(file, workspace, warnings);
}

export async function openMember(
  member: Member,
  fields: readonly InputField[],
  given: Settings,
  workspace: Workspace,
  known?: Utf8File,
): Promise<Opened> {
  const { name, kind, compression } = member;
  const settings = { ...given, ...(compression && { compression }) };
  if ((given.format === "parquet" || given.format === "xlsx") && given.format !== kind) {
    throw new DataError(
      `${name} is not in the format that --read format=${given.format} names. Leave that option out.`,
    );
  }
  if (kind === "parquet") return { name, kind, parquet: await openParquet(member, fields, settings, workspace) };
  if (kind === "xlsx") {
    const { openWorkbook } = await import("./xlsx/source.js");
    return { name, kind, source: await openWorkbook(member, fields, settings, workspace) };
  }
  const text = known ?? (await asUtf8(member, settings, workspace));
  return { name, kind, text, source: openUtf8(text, name, fields, settings) };
}

/** With no `fields`, a Parquet file gives all its columns. */
export async function sourceOf(opened: Opened, fields: readonly InputField[], workspace: Workspace): Promise<Source> {
  return opened.kind === "parquet" ? parquetSource(opened.parquet, opened.name, fields, workspace) : opened.source;
}
