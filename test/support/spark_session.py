"""Serves the runner's commands from one JVM. Each line of standard input is a JSON list of main.py's arguments."""

import json
import sys

from pyspark.sql import SparkSession

from fm_session import serve

spark = SparkSession.builder.getOrCreate()
for line in sys.stdin:
    serve(spark.newSession(), *json.loads(line))
    print("featuremill done", flush=True)
spark.stop()
