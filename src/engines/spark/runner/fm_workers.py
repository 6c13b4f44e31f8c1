"""For code that runs in the executors' Python workers."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pyspark import TaskContext
from pyspark.sql import SparkSession
from pyspark.sql.pandas.functions import pandas_udf

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd


def partition_id() -> int:
    task = TaskContext.get()
    return task.partitionId() if task else 0


def as_lists(matrix: "np.ndarray") -> "pd.Series":
    """A matrix's rows, as the result of a vectorized function."""
    import pandas as pd

    class Rows(pd.Series):  # type: ignore[misc]
        # Spark applies `list` to each row, which boxes every number and takes ten times as long as to compute them.
        # Arrow takes the rows as they are.
        def apply(self, *_args: Any, **_options: Any) -> Any:
            return self

    return Rows(list(matrix), dtype=object)


def register_vectorized(spark: SparkSession, name: str, function: Callable[[Any], Any], returns: str) -> None:
    """Lets SQL call a function from one pandas Series to another. Spark goes by its annotations."""
    # Spark's stubs know only the older form, which names the kind of function.
    spark.udf.register(name, pandas_udf(function, returns))  # type: ignore[call-overload]
