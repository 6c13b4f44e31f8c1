"""Trains a model on a run's `training` output, and prints its score on the test split: 0.5 is chance, 1 is perfect.

pip install pandas pyarrow scikit-learn
python train.py featuremill-out/features/kickstarter
python train.py featuremill-out/features/github-issues
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.multiclass import OneVsRestClassifier


def read_training(folder: Path) -> pd.DataFrame:
    """Takes a run's folder, or a job's for its latest run."""
    latest = folder / "latest.json"
    if latest.exists():
        folder = folder / "runs" / json.loads(latest.read_text("utf-8"))["runId"]
    files = json.loads((folder / "manifest.json").read_text("utf-8"))["outputs"]["training"]["files"]
    return pd.concat(pd.read_parquet(folder / file) for file in files)


def matrix(vectors: pd.Series) -> csr_array:
    """A column of sparse vectors, each with `size`, `indices` and `values`."""
    indices, values = (np.concatenate([vector[part] for vector in vectors]) for part in ("indices", "values"))
    starts = np.cumsum([0, *(len(vector["indices"]) for vector in vectors)], dtype=np.int32)
    return csr_array((values, indices, starts), shape=(len(vectors), vectors.iloc[0]["size"]))


def score_labels(train: pd.DataFrame, test: pd.DataFrame) -> float:
    """The mean over the labels that some test rows have, and some lack."""
    model = OneVsRestClassifier(LogisticRegression()).fit(matrix(train["features"]), np.stack(train["labels"]))
    truth, chances = np.stack(test["labels"]), model.predict_proba(matrix(test["features"]))
    mixed = truth.min(axis=0) < truth.max(axis=0)
    return float(roc_auc_score(truth[:, mixed], chances[:, mixed]))


def score_success(train: pd.DataFrame, test: pd.DataFrame) -> float:
    # arcsinh shrinks the goals and hours as a logarithm would, and hardly changes the TF-IDF beside them.
    model = LogisticRegression(solver="liblinear")
    model.fit(matrix(train["features"]).arcsinh(), train["final_status"], sample_weight=train.get("weight"))
    return float(roc_auc_score(test["final_status"], model.decision_function(matrix(test["features"]).arcsinh())))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    rows = read_training(Path(sys.argv[1]))
    score = score_labels if "labels" in rows else score_success
    train, test = (rows[rows["split"] == split] for split in ("train", "test"))
    print(f"ROC AUC on test: {score(train, test):.3f}")
