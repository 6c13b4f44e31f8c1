"""Counts characters, a batch of texts at a time. Arrow and NumPy load only where that runs."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from fm_types import STATE_ID, Json
from fm_workers import partition_id

if TYPE_CHECKING:
    import pyarrow as pa

CODE_POINTS = 0x110000
CHARACTERS_PER_PARTITION = 2**40


def count_characters(texts: DataFrame, _options: Json) -> list[DataFrame]:
    counted = texts.mapInArrow(count_in_partition, "token string, count long, documents long, first long")
    totals = counted.groupBy("token").agg(
        F.sum("count").alias("count"), F.sum("documents").alias("documents"), F.min("first").alias("first")
    )
    return [totals.selectExpr(f"row_number() OVER (ORDER BY first) - 1 AS {STATE_ID}", "token", "count", "documents")]


def count_in_partition(batches: Iterable["pa.RecordBatch"]) -> Iterator["pa.RecordBatch"]:
    import numpy as np
    import pyarrow as pa

    counts, documents = np.zeros((2, CODE_POINTS), np.int64)
    seen: list[int] = []
    for batch in batches:
        texts = batch.column(0).drop_null().to_pylist()
        codes = np.frombuffer("".join(texts).encode("utf-32-le"), "<u4")
        fresh, firsts = np.unique(codes[counts[codes] == 0], return_index=True)
        seen.extend(fresh[np.argsort(firsts)].tolist())
        rows = np.repeat(np.arange(len(texts)), np.fromiter(map(len, texts), np.int64))
        once_a_text = np.unique(rows * CODE_POINTS + codes) % CODE_POINTS
        for totals, found in ((counts, np.bincount(codes)), (documents, np.bincount(once_a_text))):
            totals[: len(found)] += found
    first = partition_id() * CHARACTERS_PER_PARTITION
    tokens = pa.array(map(chr, seen), pa.string())
    columns = [tokens, counts[seen], documents[seen], np.arange(first, first + len(seen))]
    yield pa.record_batch(columns, ["token", "count", "documents", "first"])
