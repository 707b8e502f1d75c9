"""Time a strategy matrix by projection, as a whole command. Exits with 1 if the target is missed.

python benchmarks/projection.py FOLDER_OF_RUNS
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time

import pandas as pd

MOST_SECONDS = 10
OPTIONS = ["--catch", "60%:120%:5%", "--years", "10", "--replicates", "1000", "--json"]


def timed(*more: str) -> tuple[float, pd.DataFrame]:
    """The median of three runs, in seconds on the clock; and the matrix."""
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        command = [sys.executable, "-m", "fishframe", "k2sm", sys.argv[1], *OPTIONS, *more]
        printed = subprocess.run(command, check=True, capture_output=True).stdout
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), pd.DataFrame(json.loads(printed)["rows"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        seconds, rows = timed("--out", folder)
    steps = rows.sort_values("catch").groupby("year")[["stock", "harvest"]].diff().dropna()
    ordered = (steps["stock"] <= 0).all() and (steps["harvest"] >= 0).all()
    print(f"k2sm {' '.join(OPTIONS)}, with its report and figures: {seconds:.1f} s (target {MOST_SECONDS})")
    print(f"  As catch rises, median stock never rises and median harvest never falls: {ordered}")
    print(f"  Without the report: {timed()[0]:.1f} s")
    sys.exit(0 if ordered and seconds < MOST_SECONDS else 1)
