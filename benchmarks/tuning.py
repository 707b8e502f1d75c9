"""Time the tuning of a tropical tuna procedure, beside one plain run of it. Exits with 1 if the target is missed.

python benchmarks/tuning.py
"""

import json
import os
import statistics
import subprocess
import sys
import time
from typing import Any

MOST_SECONDS, REPEATS = 20.0, 3
PROCEDURE = "pseudo-constant-catch"
TUNE = f"-m fishframe tune tropical-tuna --procedure {PROCEDURE} --parameter rule.tac --metric PGK --stock BET"
RUN = f"import fishframe; fishframe.run('tropical-tuna', procedures=['{PROCEDURE}'], scenarios=['minimum-effort'])"


def timed(*arguments: str) -> tuple[float, str]:
    """Wall seconds of a new process, start-up included, and what it printed."""
    start = time.perf_counter()
    done = subprocess.run([sys.executable, *arguments], check=True, capture_output=True, text=True)
    return time.perf_counter() - start, done.stdout


def main() -> bool:
    print(f"{PROCEDURE} to 60% green for bigeye, 500 replicates, {os.cpu_count()} cores; median of {REPEATS}")
    tunings, runs = [], []
    found: dict[str, Any] = {}
    for _ in range(REPEATS):
        seconds, printed = timed(*TUNE.split(), "--target", "0.6", "--json")
        found = json.loads(printed)
        tunings.append(seconds)
        runs.append(timed("-c", RUN)[0])
    tuning, run = statistics.median(tunings), statistics.median(runs)
    print(f"  {found['trials']} trials and the confirmation: {tuning:.1f} s (target {MOST_SECONDS:g})")
    print(f"  one plain run, without its report: {run:.1f} s, so tuning costs {tuning / run:.1f} runs")
    print(f"  {found['value']:,.0f} t: {found['in_search']:.1%} in the search,", end=" ")
    print(f"{found['achieved']:.1%} ± {100 * found['mc_se']:.1f} on fresh replicates")
    return tuning < MOST_SECONDS


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
