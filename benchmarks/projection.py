"""Time a strategy matrix by projection, as a whole command. Exits with 1 if the target is missed.

python benchmarks/projection.py FOLDER_OF_RUNS
"""

import json
import statistics
import sys
import tempfile
from collections.abc import Iterator

import pandas as pd
from _measuring import Figure, finish, fishframe

MOST_SECONDS = 10
REPEATS = 3
OPTIONS = ["--catch", "60%:120%:5%", "--years", "10", "--replicates", "1000", "--json"]


def figures(grid: str) -> Iterator[Figure]:
    print(f"k2sm {' '.join(OPTIONS)}; the median of {REPEATS}")
    with tempfile.TemporaryDirectory() as folder:
        runs = [fishframe("k2sm", grid, *OPTIONS, "--out", folder) for _ in range(REPEATS)]
    seconds = statistics.median(run.seconds for run in runs)
    yield Figure("The matrix, with its report and figures", seconds, "s", at_most=MOST_SECONDS)
    yield Figure("Without them", statistics.median(fishframe("k2sm", grid, *OPTIONS).seconds for _ in runs), "s")
    rows = pd.DataFrame(json.loads(runs[0].printed)["rows"])
    steps = rows.sort_values("catch").groupby("year")[["stock", "harvest"]].diff().dropna()
    wrong = (steps["stock"] > 0) | (steps["harvest"] < 0)
    yield Figure("More catch gives more stock or less harvest in", wrong.sum(), "cells", at_most=0)


if __name__ == "__main__":
    finish(figures(sys.argv[1]))
