import {
  CreateTableCommand,
  GetTableCommand,
  GlueClient,
  type TableInput,
  UpdateTableCommand,
} from "@aws-sdk/client-glue";
import type { DataType, Field, ScalarKind } from "../schema/types.js";
import { awsConfig, isAwsError } from "../support/aws.js";
import { shortHash } from "../support/hash.js";

export interface ParquetTable {
  readonly name: string;
  /** An `s3://` folder that holds the table's files and no others. */
  readonly location: string;
  readonly columns: readonly Field[];
  readonly description: string;
}

const HIVE_PARQUET = "org.apache.hadoop.hive.ql.io.parquet";
const MAX_NAME_BYTES = 255;

const HIVE_TYPES: Record<ScalarKind, string> = {
  string: "string",
  boolean: "boolean",
  int: "int",
  long: "bigint",
  float: "float",
  double: "double",
  timestamp: "timestamp",
  date: "date",
};

/** A name that Athena takes without quotes. */
export function tableName(job: string, output: string): string {
  const name = `${job}_${output}`.toLowerCase().replace(/[^a-z0-9_]/g, "_");
  return name.length <= MAX_NAME_BYTES ? name : `${name.slice(0, 200)}_${shortHash(name)}`;
}

function hiveType(type: DataType): string {
  if (type.kind === "list") return `array<${hiveType(type.item)}>`;
  if (type.kind !== "struct") return HIVE_TYPES[type.kind];
  return `struct<${type.fields.map((field) => `${field.name.toLowerCase()}:${hiveType(field.type)}`).join(",")}>`;
}

/** Creates each table, or moves it in one step, so that a query reads the old folder or the new one. */
export async function pointTables(database: string, tables: readonly ParquetTable[]): Promise<void> {
  const glue = new GlueClient(awsConfig());
  for (const table of tables) {
    const request = { DatabaseName: database, TableInput: tableInput(table) };
    try {
      const { Table } = await glue.send(new GetTableCommand({ DatabaseName: database, Name: table.name }));
      if (Table?.StorageDescriptor?.Location === table.location) continue;
      // Glue would otherwise keep a version for every run, up to a quota.
      await glue.send(new UpdateTableCommand({ ...request, SkipArchive: true }));
    } catch (error) {
      if (!isAwsError(error, "EntityNotFoundException")) throw error;
      await glue.send(new CreateTableCommand(request));
    }
  }
}

/** Glue refuses a whole table for one column's name, so such a column is left out of it. */
function isGlueName(name: string): boolean {
  return Buffer.byteLength(name) <= MAX_NAME_BYTES && !/\p{Cc}/u.test(name);
}

function tableInput({ name, location, columns, description }: ParquetTable): TableInput {
  return {
    Name: name,
    Description: description,
    TableType: "EXTERNAL_TABLE",
    Parameters: { classification: "parquet", EXTERNAL: "TRUE" },
    PartitionKeys: [],
    StorageDescriptor: {
      Location: location,
      Columns: columns
        .map((column) => ({ Name: column.name.toLowerCase(), Type: hiveType(column.type) }))
        .filter((column) => isGlueName(column.Name)),
      InputFormat: `${HIVE_PARQUET}.MapredParquetInputFormat`,
      OutputFormat: `${HIVE_PARQUET}.MapredParquetOutputFormat`,
      SerdeInfo: { SerializationLibrary: `${HIVE_PARQUET}.serde.ParquetHiveSerDe` },
    },
  };
}
