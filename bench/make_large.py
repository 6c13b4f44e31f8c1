"""Seeded large inputs, grown from real files.  usage: make_large.py DATA OUT [SCALE]"""

import gzip
import itertools
import json
import random
import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

data, out, rng = Path(sys.argv[1]), Path(sys.argv[2]), random.Random(7)
scale = int(sys.argv[3]) if len(sys.argv) > 3 else 1
out.mkdir(parents=True, exist_ok=True)
hosts = (data / "domains/tranco-100k.txt").read_text().split()
labels = [host.split(".")[0] for host in hosts]


def zipf(values: list[str]) -> Callable[[int], list[str]]:
    weights = list(itertools.accumulate(1 / rank for rank in range(1, len(values) + 1)))
    return lambda count: rng.choices(values, cum_weights=weights, k=count)


def write(name: str, lines: Iterable[str]) -> None:
    with open(out / name, "w") as file:
        file.writelines(line + "\n" for line in lines)


def visit(site: str) -> dict[str, object]:
    url = f"http://{'www.' * rng.randrange(2)}{site}/p/{rng.randrange(10**6)}"
    return {"url": url, "timestamp": 1_419_000_000_000 + rng.randrange(10**10)}


def event(item: str) -> dict[str, object]:
    uid = f"u{rng.randrange(30_000 * scale, 50_000 * scale)}"
    return {"uid": uid, "event_type": rng.choice(["view", "view", "buy"]), "item_id": item, "timestamp": 1580000000000}


write("domains.txt", (f"{rng.choice(labels)}.{rng.choice(hosts)}" for _ in range(2_300_000 * scale)))

sites = zipf(hosts)
users = ({"uid": f"u{n}", "visits": list(map(visit, sites(rng.randrange(1, 260))))} for n in range(40_000 * scale))
write("weblogs.jsonl", map(json.dumps, users))
items = zipf([f"{kind}-{n}" for kind in ["Cameras", "Kids clothing", "Computers", "Luggage"] for n in range(80)])
write("events.jsonl", (json.dumps(event(item)) for item in items(200_000 * scale)))

issues = json.loads((data / "github-issues/mypy.json").read_text())
write("issues.jsonl", (json.dumps({**rng.choice(issues), "id": n}) for n in range(200_000 * scale)))

questions = [json.loads(line) for line in (data / "questions/stackoverflow-1000.jsonl").read_text().splitlines()]
write("questions.jsonl", (json.dumps({**rng.choice(questions), "id": n}) for n in range(100_000 * scale)))

header, campaigns = gzip.decompress((data / "kickstarter/train_clean-first-50k.csv.gz").read_bytes()).split(b"\n", 1)
# No real id starts with 0, so each copy's ids are its own.
with open(out / "campaigns.csv", "wb") as table:
    table.write(header + b"\n" + campaigns)
    for copy in range(1, 2 * scale):
        table.write(re.sub(rb"(?m)^kkst(?=\d+,)", b"kkst0" + b"0" * copy, campaigns))
