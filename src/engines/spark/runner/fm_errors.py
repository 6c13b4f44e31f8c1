"""Failures, and their short accounts."""

import re

from fm_types import Json

MOST_CHARACTERS = 600
OUT_OF_ROOM = re.compile(r"OutOfMemoryError|No space left on device|maxResultSize")
CAUSE = re.compile(r"^(?:Caused by: |: )?((?:[\w$]+\.)*\w*(?:Exception|Error): .+)$", re.MULTILINE)


class RunnerError(Exception):
    """Its message says all that a user needs."""

    kind = "failure"


class DataError(RunnerError):
    """The files are at fault."""

    kind = "data"


def account_of(error: Exception) -> Json:
    if isinstance(error, RunnerError):
        return {"kind": error.kind, "message": str(error)}
    text = str(error).strip()
    # Of Java's chain of causes and of a worker's traceback alike, the last is the root.
    causes = CAUSE.findall(text)
    cause = causes[-1] if causes else f"{type(error).__name__}: {text}".split("\n")[0]
    return {"kind": "capacity" if OUT_OF_ROOM.search(text) else "spark", "message": cause[:MOST_CHARACTERS]}
