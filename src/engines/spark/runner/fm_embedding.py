"""Word vectors: fitted by MLlib, and averaged by NumPy a batch at a time."""

import math
from typing import TYPE_CHECKING

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from fm_state import state_matrix
from fm_types import STATE_ID, Json
from fm_workers import as_lists, register_vectorized

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

# The rule of src/engines/duckdb/trainers/word2vec.ts. MLlib's hierarchical softmax learns about three times as much
# from each look at a word as negative sampling does.
LOOKS_PER_WORD = 70
LEAST_LOOKS = 35_000
# MLlib trains each partition alone and then averages them, which costs quality.
WORDS_PER_PARTITION = 100_000_000


def word2vec(texts: DataFrame, options: Json) -> list[DataFrame]:
    """Fits on lists of `ids`, in which every id of the vocabulary occurs."""
    from pyspark.ml.functions import vector_to_array
    from pyspark.ml.stat import Summarizer

    # The ids are slow to look up, and are read twice.
    texts = texts.persist()
    counts = texts.select(F.explode("ids").alias(STATE_ID)).groupBy(STATE_ID).count().persist()
    [[vocabulary, tokens]] = counts.selectExpr("count(*)", "sum(count)").collect()
    zeros = F.array_repeat(F.lit(0.0), options["size"])
    learnt = learn(texts, vocabulary, tokens, options) if vocabulary > 0 else None
    texts.unpersist()
    if learnt is None:
        return [counts.select(STATE_ID, zeros.alias("vector"))]
    vectors = counts.join(learnt, STATE_ID, "left")
    mean = Summarizer.mean(F.col("vector"), F.col("count").cast("double"))
    [[centre]] = vectors.where("vector IS NOT NULL").select(vector_to_array(mean)).collect()
    centred = F.zip_with(vector_to_array(F.col("vector")), F.lit(centre), lambda value, middle: value - middle)
    return [vectors.select(STATE_ID, F.when(F.col("vector").isNull(), zeros).otherwise(centred).alias("vector"))]


def learn(texts: DataFrame, vocabulary: int, tokens: int, options: Json) -> DataFrame | None:
    """The vectors of the words that the sample has, or None if no text has two words."""
    from pyspark.ml.feature import Word2Vec

    wanted = max(LOOKS_PER_WORD * vocabulary, LEAST_LOOKS)
    passes = wanted / tokens if options["passes"] == "auto" else options["passes"]
    sample = texts.where("size(ids) > 1").sample(min(float(passes), 1.0), options["seed"])
    # Each of MLlib's own passes is a job, so the texts are repeated and shuffled instead.
    repeated = sample.selectExpr(f"explode(array_repeat(CAST(ids AS ARRAY<STRING>), {max(round(passes), 1)})) AS words")
    partitions = math.ceil(passes * tokens / WORDS_PER_PARTITION)
    shuffled = repeated.withColumn("turn", F.rand(options["seed"])).repartition(partitions, "turn")
    corpus = shuffled.sortWithinPartitions("turn").select("words").persist()
    try:
        if corpus.isEmpty():
            return None
        model = Word2Vec(
            inputCol="words",
            vectorSize=options["size"],
            windowSize=options["window"],
            minCount=0,
            numPartitions=partitions,
            seed=options["seed"],
        ).fit(corpus)
    finally:
        corpus.unpersist()
    return model.getVectors().selectExpr(f"CAST(word AS INT) AS {STATE_ID}", "vector")


def bind_mean(spark: SparkSession, step: Json) -> None:
    import pandas as pd

    options = step["options"]
    vectors = spark.sparkContext.broadcast(state_matrix(spark, step).reshape(-1, options["size"]))

    def means(id_lists: pd.Series) -> pd.Series:
        return as_lists(mean_vectors(id_lists, vectors.value, options))

    register_vectorized(spark, step["name"], means, "array<float>")


def mean_vectors(id_lists: "pd.Series", vectors: "np.ndarray", options: Json) -> "np.ndarray":
    """Adds every text's first word, then every second, so that memory goes by the texts and not by their words."""
    import numpy as np

    lengths = np.fromiter(map(len, id_lists), np.int64, len(id_lists))
    ids = np.concatenate([np.zeros(0, np.int64), *id_lists])
    longest_first = np.argsort(-lengths, kind="stable")
    starts = (np.cumsum(lengths) - lengths)[longest_first]
    longer_than = len(lengths) - np.cumsum(np.bincount(lengths))
    sums = np.zeros((len(lengths), vectors.shape[1]), np.float32)
    for place, texts in enumerate(longer_than):
        sums[:texts] += vectors.take(ids[starts[:texts] + place], axis=0)
    sums[longest_first] = sums.copy()
    divisors = np.linalg.norm(sums, axis=1) if options["normalize"] else lengths
    return np.asarray(sums * (options["weight"] / np.where(divisors == 0, 1, divisors))[:, None], np.float32)
