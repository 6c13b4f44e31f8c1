"""A text file's records, with their line numbers. Where a quoted cell holds line breaks, its lines are joined."""

import csv
import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from fm_files import exact_reader
from fm_types import Json
from fm_workers import partition_id

if TYPE_CHECKING:
    import pyarrow as pa

# Spark's ids are a partition's number above this many bits, and a row's place in it below.
PLACE_BITS = 33
# A record with more lines than this is not joined.
MOST_LINES = 500


@dataclass(frozen=True)
class Cells:
    delimiter: str
    quote: str
    backslash: bool
    width: int

    def is_open(self, line: bytes) -> bool:
        quote = self.quote.encode()
        bare = line.replace(b"\\\\", b"").replace(b"\\" + quote, b"") if self.backslash else line
        return bare.count(quote) % 2 == 1

    def is_record(self, lines: list[bytes]) -> bool:
        csv.field_size_limit(2**30)
        reader = csv.reader(
            io.StringIO(b"\n".join(lines).decode(errors="replace"), newline=""),
            # The one cell of a list is ended by a line break, which this reader refuses as a delimiter.
            delimiter=self.delimiter.replace("\n", "\x1f"),
            quotechar=self.quote,
            escapechar="\\" if self.backslash else None,
            skipinitialspace=self.delimiter != " ",
            strict=True,
        )
        try:
            [cells] = reader
        except (csv.Error, ValueError):
            return False
        return len(cells) >= self.width and not "".join(cells[self.width :]).strip()

    def spans(self, lines: list[bytes]) -> list[tuple[int, int]]:
        """The first and last lines of each record that has several. A stray quote joins nothing."""
        found: list[tuple[int, int]] = []
        for first, last in pairwise(place for place, line in enumerate(lines) if self.is_open(line)):
            is_free = not found or found[-1][1] < first
            if is_free and last - first < MOST_LINES and self.is_record(lines[first : last + 1]):
                found.append((first, last))
        return found


def records(spark: SparkSession, path: str, layout: Json) -> DataFrame:
    """`line` and `bytes`, in order: the splits of one file are."""
    text = exact_reader(spark).option("lineSep", layout["ending"]).text(path)
    lines = text.select(F.monotonically_increasing_id().alias("id"), F.col("value").cast("binary").alias("bytes"))
    counts = {row[0]: row[1] for row in lines.groupBy(F.shiftright("id", PLACE_BITS)).count().collect()}
    starts = list(accumulate((counts.get(place, 0) for place in range(max(counts, default=0))), initial=1))
    start = f"array({', '.join(f'{line}L' for line in starts)})[CAST(shiftright(id, {PLACE_BITS}) AS INT)]"
    numbered = lines.selectExpr(f"{start} + id % {2**PLACE_BITS} AS line", "bytes").where(f"line > {layout['above']}")
    if "cells" in layout:
        numbered = joined(numbered, Cells(**layout["cells"]), starts[1:])
    unended = "CASE WHEN substr(bytes, -1) = X'0D' THEN substr(bytes, 1, length(bytes) - 1) ELSE bytes END"
    return numbered.selectExpr("line", f"{unended} AS bytes")


def joined(lines: DataFrame, cells: Cells, borders: list[int]) -> DataFrame:
    """A record that crosses a border between partitions goes whole to the one that it starts in."""
    crossing = crossing_records(lines, cells, borders)

    def join_partition(batches: Iterable["pa.RecordBatch"]) -> Iterator["pa.RecordBatch"]:
        import pyarrow as pa

        nearby = [record for place in (partition_id() - 1, partition_id()) for record in crossing.get(place, [])]
        taken = {first + ahead for first, parts in nearby for ahead in range(len(parts))}
        held: list[tuple[int, bytes]] = []
        for batch in batches:
            pairs = zip(batch.column(0).to_pylist(), batch.column(1).to_pylist(), strict=True)
            done, held = join_lines([*held, *(pair for pair in pairs if pair[0] not in taken)], cells, MOST_LINES)
            if done:
                yield pa.record_batch(list(zip(*done, strict=True)), ["line", "bytes"])
        last = [(first, b"\n".join(parts)) for first, parts in crossing.get(partition_id(), [])]
        if done := [*join_lines(held, cells, 0)[0], *last]:
            yield pa.record_batch(list(zip(*done, strict=True)), ["line", "bytes"])

    return lines.mapInArrow(join_partition, "line long, bytes binary")


def join_lines(
    lines: list[tuple[int, bytes]], cells: Cells, hold: int
) -> tuple[list[tuple[int, bytes]], list[tuple[int, bytes]]]:
    """The records, and the last lines: up to `hold` of them may yet turn out to start a record."""
    texts = [text for _, text in lines]
    done: list[tuple[int, bytes]] = []
    place = 0
    for first, last in cells.spans(texts):
        done += [*lines[place:first], (lines[first][0], b"\n".join(texts[first : last + 1]))]
        place = last + 1
    settled = max(place, len(lines) - hold)
    return done + lines[place:settled], lines[settled:]


def crossing_records(lines: DataFrame, cells: Cells, borders: list[int]) -> dict[int, list[tuple[int, list[bytes]]]]:
    """For a partition whose last record goes on past its end: that record's first line number, and its lines."""
    if not borders:
        return {}
    ends = F.array(*map(F.lit, [0, *borders, 2**62]))
    before, after = (F.col("line") - ends[F.spark_partition_id() + side] for side in (0, 1))
    near = {line: bytes(text) for line, text in lines.where((before < MOST_LINES) | (after >= -MOST_LINES)).collect()}
    crossing: dict[int, list[tuple[int, list[bytes]]]] = {}
    free_from = 0
    for partition, border in enumerate(borders):
        numbers = [line for line in range(max(free_from, border - MOST_LINES), border + MOST_LINES) if line in near]
        for first, last in cells.spans([near[line] for line in numbers]):
            is_in_two = numbers[last] < [*borders, 2**62][partition + 1]
            if numbers[first] < border <= numbers[last] and is_in_two:
                crossing[partition] = [(numbers[first], [near[line] for line in numbers[first : last + 1]])]
                free_from = numbers[last] + 1
    return crossing
