"""The fastest ways to do each job by hand on one machine.  usage: peers.py JOB OUT INPUT [EVENTS]

The three in SQL leave out what featuremill adds: checks, quarantine, repairs, duplicates, saved state and the report.
"""

import html
import json
import os
import re
import sys
from typing import Any

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WIDTH = 253


def run_sql(script: str) -> None:
    import duckdb

    duckdb.connect().execute("SET TimeZone = 'UTC';" + script)


def text(value: str) -> str:
    return "'" + value.replace("'", "''") + "'"


def github_issues(out: str, path: str) -> None:
    run_sql(f"""
        CREATE TABLE issues AS SELECT id, coalesce(body, '') AS body, [label.name FOR label IN labels] AS labels
        FROM read_json({text(path)}, columns = {{id: 'BIGINT', body: 'VARCHAR', labels: 'STRUCT(name VARCHAR)[]'}});
        SET VARIABLE top = (SELECT list(name) FROM (
            SELECT name FROM (SELECT unnest(labels) AS name FROM issues)
            GROUP BY name ORDER BY count(*) DESC, name LIMIT 10));
        COPY (SELECT body, list_sort(list_intersect(labels, getvariable('top'))) AS labels FROM issues
              WHERE list_has_any(labels, getvariable('top'))) TO {text(out + "/issues.jsonl")};
    """)


def weblogs(out: str, path: str, events: str) -> None:
    days = ", ".join(f"count(*) FILTER (isodow(moment) = {n + 1}) AS web_day_{day}" for n, day in enumerate(DAYS))
    hours = ", ".join(f"count(*) FILTER (hour(moment) = {hour}) AS web_hour_{hour}" for hour in range(24))
    shape = "{uid: 'VARCHAR', visits: 'STRUCT(url VARCHAR, timestamp BIGINT)[]'}"
    run_sql(f"""
        CREATE TABLE visits AS SELECT uid, epoch_ms(v.timestamp) AS moment,
            regexp_replace(lower(regexp_extract(v.url, '^[a-z]+://([^/:?#]+)', 1)), 'www.', '', 'g') AS domain
        FROM (SELECT uid, unnest(visits) AS v FROM read_json({text(path)}, columns = {shape}));
        CREATE TABLE top AS SELECT domain, row_number() OVER (ORDER BY domain) AS place FROM (
            SELECT domain FROM visits WHERE domain <> '' GROUP BY domain ORDER BY count(*) DESC, domain LIMIT 1000);
        CREATE TABLE vectors AS
        SELECT uid, list_resize(flatten(list(list_resize([]::INT[], gap, 0) || [n] ORDER BY place)), 1000, 0) AS vector
        FROM (SELECT *, place - lag(place, 1, 0) OVER (PARTITION BY uid ORDER BY place) - 1 AS gap FROM (
            SELECT uid, place, count(*)::INT AS n FROM visits JOIN top USING (domain) GROUP BY ALL)) GROUP BY uid;
        CREATE TABLE times AS SELECT uid, {days}, {hours},
            avg((hour(moment) BETWEEN 9 AND 17)::INT) AS web_fraction_work_hours,
            avg((hour(moment) >= 18)::INT) AS web_fraction_evening_hours FROM visits GROUP BY uid;
        CREATE TABLE shop AS PIVOT (
            SELECT uid, event_type || '_' || regexp_replace(lower(item_id), '[ -]', '_', 'g') AS item
            FROM read_json({text(events)}) WHERE uid IS NOT NULL) ON item USING count(*) GROUP BY uid;
        COPY (SELECT * EXCLUDE (vector), coalesce(vector, list_resize([]::INT[], 1000, 0)) AS domain_features
              FROM times LEFT JOIN vectors USING (uid) FULL JOIN shop USING (uid))
        TO {text(out + "/features.parquet")};
    """)


def kickstarter(out: str, path: str) -> None:
    run_sql(f"""
        COPY (SELECT project_id, lower(name) AS name, lower("desc") AS "desc", lower(keywords) AS keywords,
            coalesce(trunc(goal)::BIGINT, -1) AS goal, final_status,
            CASE WHEN country = 'False' THEN currency WHEN length(country) = 2 THEN country
                ELSE 'unknown' END AS country2,
            CASE WHEN length(currency) = 3 THEN currency ELSE 'unknown' END AS currency2,
            coalesce(deadline // 86400 - launched_at // 86400, -1) AS days_campaign,
            coalesce(round((launched_at - created_at) / 3600, 3), -1) AS hours_prepa,
            lower(concat_ws(' ', name, "desc", keywords)) AS text
        FROM read_csv({text(path)}, header = true, delim = ',', quote = '"', escape = '"', ignore_errors = true,
            strict_mode = false, auto_detect = false,
            columns = {{project_id: 'VARCHAR', name: 'VARCHAR', "desc": 'VARCHAR', goal: 'DOUBLE',
                keywords: 'VARCHAR', disable_communication: 'BOOLEAN', country: 'VARCHAR', currency: 'VARCHAR',
                deadline: 'BIGINT', state_changed_at: 'BIGINT', created_at: 'BIGINT', launched_at: 'BIGINT',
                backers_count: 'INT', final_status: 'INT'}})
        WHERE final_status IN (0, 1)) TO {text(out + "/campaigns.parquet")};
    """)


def domains(out: str, path: str) -> None:
    """Polars with NumPy."""
    import numpy as np
    import polars as pl

    names = pl.read_csv(path, has_header=False, new_columns=["domain"])["domain"].str.to_lowercase()
    lengths = names.str.len_chars().clip(upper_bound=WIDTH).to_numpy()
    characters = names.str.slice(0, WIDTH).str.split("").explode().rename("character")
    counts = characters.to_frame().group_by("character", maintain_order=True).len()
    ranked = counts.sort("len", descending=True, maintain_order=True)["character"]
    ids = characters.cast(pl.Enum(ranked)).to_physical().to_numpy() + 1
    matrix = np.zeros((len(names), WIDTH), dtype=np.uint8)
    matrix[np.arange(WIDTH, dtype=np.uint32) < lengths[:, None]] = ids
    np.save(f"{out}/padded.npy", matrix)


def questions(out: str, path: str) -> None:
    """gensim with scikit-learn, at five passes and ten restarts."""
    import numpy as np
    import polars as pl
    from gensim.models import Word2Vec
    from scipy.sparse import csr_matrix
    from sklearn.cluster import KMeans
    from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS
    from sklearn.preprocessing import normalize

    with open(path) as file:
        rows = [json.loads(line) for line in file]

    def words(field: str) -> list[list[str]]:
        tokens = (re.findall(r"\w+", html.unescape(row[field]).lower()) for row in rows)
        return [[word for word in text if word not in ENGLISH_STOP_WORDS] for text in tokens]

    def embed(texts: list[list[str]], least: int, sample: float) -> Any:
        workers = os.cpu_count()
        model = Word2Vec(texts, vector_size=100, window=1, min_count=least, sg=1, sample=sample, workers=workers)
        index = model.wv.key_to_index
        ids = [[index[word] for word in text if word in index] for text in texts]
        flat = [each for text in ids for each in text]
        ends = np.cumsum([0, *map(len, ids)])
        uses = csr_matrix((np.ones(len(flat), dtype=np.float32), flat, ends), shape=(len(texts), len(index)))
        return normalize(uses @ model.wv.vectors)

    tags = [row["tags"] for row in rows]
    title, body = embed(words("titleEncodedFancy"), 2, 1e-3), embed(words("bodySummary"), 2, 1e-3)
    features = np.hstack([embed(tags, 0, 0), 0.3 * title, 0.2 * body])
    prediction = KMeans(10, n_init=10, random_state=10).fit_predict(features)
    columns = {"id": [row["id"] for row in rows], "tags": tags, "features": features, "prediction": prediction}
    pl.DataFrame(columns).write_parquet(f"{out}/clusters.parquet", compression="snappy")


if __name__ == "__main__":
    os.makedirs(sys.argv[2], exist_ok=True)
    globals()[sys.argv[1].replace("-", "_")](*sys.argv[2:])
