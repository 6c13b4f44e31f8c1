import { type DuckDBType, DuckDBTypeId as Id } from "@duckdb/node-api";
import { duckdbSql } from "../../functions/spelling.js";
import type { InputField, InputType } from "../../schema/input.js";
import { matchNames, slotsOf } from "../columns.js";
import type { ParquetFile } from "../parquet.js";
import { scalarKindOf } from "../values/evidence.js";
import type { Scan } from "./scan.js";
import { NeedsCare, type Raw, type RawMember } from "./values.js";

function rawOf(stored: DuckDBType, type: InputType): Raw {
  if (stored.typeId === Id.VARCHAR) return { kind: "cell" };
  if (stored.typeId === Id.LIST && type.kind === "list")
    return { kind: "list", item: rawOf(stored.valueType, type.item) };
  if (stored.typeId === Id.STRUCT && type.kind === "struct") {
    return { kind: "struct", members: membersOf(type.fields, stored.entryNames, stored.entryTypes) };
  }
  const kind = scalarKindOf(stored);
  if (kind === "string" || stored.typeId === Id.DECIMAL) throw new NeedsCare();
  return { kind: "typed", type: kind };
}

function membersOf(
  fields: readonly InputField[],
  names: readonly string[],
  types: readonly DuckDBType[],
): (RawMember | undefined)[] {
  const positions = matchNames(fields, names);
  return fields.map((field, slot) => {
    const [key, stored] = [names[positions[slot] ?? -1], types[positions[slot] ?? -1]];
    return key === undefined || !stored ? undefined : { key, raw: rawOf(stored, field.type) };
  });
}

export function parquetScan({ from, names, types, settings }: ParquetFile, fields: readonly InputField[]): Scan {
  const operands = membersOf(slotsOf(fields), names, types).map(
    (member) => member && { sql: `source.${duckdbSql.name(member.key)}`, raw: member.raw },
  );
  return { from, operands, doubts: [], settings };
}
