"""The entry point of every Spark job: main.py run|tidy REQUEST RESULT.

Both paths are JSON files, local or s3://. A failure writes {"error": {"kind", "message"}} as the result, and exits 1.
"""

import importlib.util
import sys

from pyspark.sql import SparkSession

from fm_session import serve

# Amazon's documents promise these only for some releases of EMR.
PACKAGES = ("numpy", "pandas", "pyarrow")


def main(arguments: list[str]) -> int:
    if len(arguments) != 3:
        sys.exit(__doc__)
    missing = [name for name in PACKAGES if importlib.util.find_spec(name) is None]
    if missing:
        sys.exit(f"Error: featuremill needs {', '.join(missing)} in Spark's Python ({sys.executable}).")
    # EMR would otherwise start a Hive metastore, though every table here is a temporary view.
    spark = SparkSession.builder.config("spark.sql.catalogImplementation", "in-memory").getOrCreate()
    try:
        return 0 if serve(spark, *arguments) else 1
    finally:
        spark.stop()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
