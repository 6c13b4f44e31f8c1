"""For code that runs in the executors' Python workers."""

from collections.abc import Callable
from typing import Any

from pyspark import TaskContext
from pyspark.sql import SparkSession
from pyspark.sql.pandas.functions import pandas_udf


def partition_id() -> int:
    task = TaskContext.get()
    return task.partitionId() if task else 0


def register_vectorized(spark: SparkSession, name: str, function: Callable[[Any], Any], returns: str) -> None:
    """Lets SQL call a function from one pandas Series to another. Spark goes by its annotations."""
    # Spark's stubs know only the older form, which names the kind of function.
    spark.udf.register(name, pandas_udf(function, returns))  # type: ignore[call-overload]
