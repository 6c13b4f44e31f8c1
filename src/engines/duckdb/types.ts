import * as api from "@duckdb/node-api";
import { type DataType, type Field, listOf, type ScalarKind, structOf } from "../../schema/types.js";

const SCALARS: Record<ScalarKind, api.DuckDBType> = {
  string: api.VARCHAR,
  boolean: api.BOOLEAN,
  int: api.INTEGER,
  long: api.BIGINT,
  float: api.FLOAT,
  double: api.DOUBLE,
  timestamp: api.TIMESTAMPTZ,
  date: api.DATE,
};

export function duckDbType(type: DataType): api.DuckDBType {
  if (type.kind === "list") return api.LIST(duckDbType(type.item));
  if (type.kind !== "struct") return SCALARS[type.kind];
  const { fields } = type;
  return new api.DuckDBStructType(
    fields.map(({ name }) => name),
    fields.map((field) => duckDbType(field.type)),
  );
}

function dataType(type: api.DuckDBType): DataType {
  if (type.typeId === api.DuckDBTypeId.LIST) return listOf(dataType(type.valueType));
  if (type.typeId === api.DuckDBTypeId.STRUCT) return structOf(fieldsOf(type.entryNames, type.entryTypes));
  const kind = (Object.keys(SCALARS) as ScalarKind[]).find((name) => SCALARS[name].typeId === type.typeId);
  if (!kind) throw new TypeError(`DuckDB gave the type ${type}, which featuremill does not have`);
  return { kind };
}

export function columnsOf(statement: api.DuckDBPreparedStatement): Field[] {
  return Array.from({ length: statement.columnCount }, (_, at) => ({
    name: statement.columnName(at),
    type: dataType(statement.columnType(at)),
  }));
}

function fieldsOf(names: readonly string[], types: readonly api.DuckDBType[]): Field[] {
  return types.map((type, position) => ({ name: names[position] ?? "", type: dataType(type) }));
}
