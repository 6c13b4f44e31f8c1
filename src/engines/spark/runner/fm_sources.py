"""An input's tidy files as one table, whose partitions are in row order."""

import json

from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F

from fm_files import Files, as_globs, exact_reader
from fm_state import local_rows
from fm_types import ROW_COLUMN, Json, quoted, sql_schema, sql_type

ROWS_PER_FILE = 2**40
# Spark packs files into partitions by size, and only the pieces of one file stay in order. A scan for each file
# needs no sort, but costs planning time in every query.
MOST_SCANS = 32


def source(spark: SparkSession, parts: list[Json], columns: list[Json]) -> DataFrame:
    if not parts:
        return local_rows(spark, [*columns, {"name": ROW_COLUMN, "type": {"kind": "long"}}], [])
    if len(parts) <= MOST_SCANS:
        return union([one_file(spark, part, place, columns) for place, part in enumerate(parts)])
    alike: dict[str, list[tuple[int, str]]] = {}
    for place, part in enumerate(parts):
        alike.setdefault(json.dumps(part["columns"]), []).append((place, part["path"]))
    # Spark drops this sort from the queries that only aggregate or join the rows.
    return union([many_files(spark, json.loads(held), paths, columns) for held, paths in alike.items()]).sort(
        ROW_COLUMN
    )


def union(frames: list[DataFrame]) -> DataFrame:
    """By halves, since Spark analyses all that came before at each step."""
    half = len(frames) // 2
    return union(frames[:half]).union(union(frames[half:])) if half else frames[0]


def metadata_of(columns: list[str]) -> Column:
    """Spark puts underscores before the name of a row's metadata until no column has it."""
    name = "_metadata"
    while name in map(str.lower, columns):
        name = f"_{name}"
    return F.col(name)


def scan(spark: SparkSession, held: list[Json], paths: list[str]) -> tuple[DataFrame, Column]:
    reader, names = (exact_reader(spark), paths) if len(paths) == 1 else (spark.read, as_globs(paths))
    rows = reader.schema(sql_schema(held)).parquet(*names)
    return rows, metadata_of(rows.columns)


def values(held: list[Json], columns: list[Json]) -> list[str]:
    names = {field["name"] for field in held}
    return [
        f"CAST({quoted(name) if name in names else 'NULL'} AS {sql_type(kind)}) AS {quoted(name)}"
        for name, kind in ((column["name"], column["type"]) for column in columns)
    ]


def one_file(spark: SparkSession, part: Json, place: int, columns: list[Json]) -> DataFrame:
    rows, metadata = scan(spark, part["columns"], [part["path"]])
    numbered = rows.select("*", (metadata["row_index"] + place * ROWS_PER_FILE).alias(ROW_COLUMN))
    return numbered.selectExpr(*values(part["columns"], columns), ROW_COLUMN)


def many_files(spark: SparkSession, held: list[Json], paths: list[tuple[int, str]], columns: list[Json]) -> DataFrame:
    """A path that is there twice, as that of two equal raw files is, gives its rows twice."""
    files = Files(spark)
    fields = [{"name": "__fm_file", "type": {"kind": "string"}}, {"name": "__fm_first", "type": {"kind": "long"}}]
    places = local_rows(spark, fields, [[files.uri(path), place * ROWS_PER_FILE] for place, path in paths])
    rows, metadata = scan(spark, held, sorted({path for _, path in paths}))
    located = rows.select("*", metadata["file_path"].alias("__fm_file"), metadata["row_index"].alias("__fm_row"))
    first = "coalesce(__fm_first, raise_error('Spark read a file that it was not given: ' || __fm_file))"
    return located.join(F.broadcast(places), "__fm_file", "left").selectExpr(
        *values(held, columns), f"{first} + __fm_row AS {ROW_COLUMN}"
    )
