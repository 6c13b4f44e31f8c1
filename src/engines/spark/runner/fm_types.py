"""Column types and names, between featuremill's JSON and Spark."""

from typing import Any

from pyspark.sql import types

Json = dict[str, Any]

ROW_COLUMN = "__fm_order0"
STATE_ID = "id"

SCALARS: dict[str, types.DataType] = {
    "string": types.StringType(),
    "boolean": types.BooleanType(),
    "int": types.IntegerType(),
    "long": types.LongType(),
    "float": types.FloatType(),
    "double": types.DoubleType(),
    "timestamp": types.TimestampType(),
    "date": types.DateType(),
}


def quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def sql_type(described: Json) -> str:
    if described["kind"] == "list":
        return f"ARRAY<{sql_type(described['item'])}>"
    if described["kind"] == "struct":
        return f"STRUCT<{sql_schema(described['fields'])}>"
    return SCALARS[described["kind"]].simpleString()


def sql_schema(fields: list[Json]) -> str:
    return ", ".join(f"{quoted(field['name'])} {sql_type(field['type'])}" for field in fields)


def described_type(actual: types.DataType) -> Json:
    if isinstance(actual, types.ArrayType):
        return {"kind": "list", "item": described_type(actual.elementType)}
    if isinstance(actual, types.StructType):
        return {"kind": "struct", "fields": described_fields(actual)}
    for kind, scalar in SCALARS.items():
        if scalar == actual:
            return {"kind": kind}
    raise TypeError(f"Spark gave the type {actual.simpleString()}, which featuremill does not have")


def described_fields(schema: types.StructType) -> list[Json]:
    return [{"name": field.name, "type": described_type(field.dataType)} for field in schema.fields]
