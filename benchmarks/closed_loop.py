"""Time the tropical tuna study, and the kernel beside its NumPy baseline. Exits with 1 if a target is missed.

python benchmarks/closed_loop.py
"""

import json
import platform
import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

import fishframe as ff
from fishframe.mse.chunks import CHUNK
from fishframe.population import engine
from fishframe_kernels.season import BUILD, Season

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from oracle import NumpySeason

MOST_SECONDS, MOST_MEGABYTES, LEAST_RATIO = 2.0, 1000, 3.0
REPEATS = 5


def one_study(procedure: str, scenario: str) -> None:
    """In a process of its own, so that nothing is cached: study file, history, loop and metrics, but not imports."""
    run = ff.run
    start = time.process_time()
    run("tropical-tuna", procedures=[procedure], scenarios=[scenario], replicates=500, workers=1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(json.dumps([time.process_time() - start, peak]))


def time_studies() -> bool:
    print(f"One procedure in one scenario, 500 replicates, one worker; median of {REPEATS} new processes")
    met = True
    for procedure, scenario in (("pseudo-constant-catch", "minimum-effort"), ("index", "mixed-effort")):
        runs = [
            json.loads(subprocess.check_output([sys.executable, __file__, procedure, scenario])) for _ in range(REPEATS)
        ]
        seconds, megabytes = (statistics.median(column) for column in zip(*runs, strict=True))
        met &= seconds <= MOST_SECONDS and megabytes < MOST_MEGABYTES
        print(f"  {procedure}, {scenario}: {seconds:.2f} CPU s (target {MOST_SECONDS:g}),", end=" ")
        print(f"{megabytes:.0f} MB (target {MOST_MEGABYTES})")
    return met


def recorded_calls() -> list[tuple[tuple[Any, ...], tuple[Any, ...]]]:
    """The tables and arguments of every call that one chunk of the study makes to the kernel."""
    calls = []

    class Recorder:
        def __init__(self, *tables: Any) -> None:
            self.tables, self.season = tables, Season(*tables)

        def fish(self, *arguments: Any) -> Any:
            if arguments[0].shape[1] == CHUNK:
                calls.append((self.tables, tuple(np.copy(a) if isinstance(a, np.ndarray) else a for a in arguments)))
            return self.season.fish(*arguments)

    engine.Season = Recorder
    ff.run("tropical-tuna", procedures=["index"], scenarios=["minimum-effort"], replicates=CHUNK, workers=1)
    engine.Season = Season
    return calls


def time_kernel() -> bool:
    calls = recorded_calls()
    print(f"The kernel ({BUILD}) beside NumPy on the study's own {len(calls)} calls; best of {REPEATS}, taken in turn")
    packed = {cls: {id(tables): cls(*tables) for tables, _ in calls} for cls in (Season, NumpySeason)}
    met = True
    for label, with_quotas in (("solving the quotas", True), ("one pass at a given F", False)):
        best = dict.fromkeys(packed, np.inf)
        for _ in range(REPEATS):
            for cls, seasons in packed.items():
                start = time.process_time()
                for tables, (numbers, ceiling, quota, quota_of, group_of, scale, tolerance) in calls:
                    limits, guess = (
                        (quota, scale.copy()) if with_quotas else (np.full_like(quota, np.inf), np.ones_like(scale))
                    )
                    seasons[id(tables)].fish(numbers, ceiling, limits, quota_of, group_of, guess, tolerance)
                best[cls] = min(best[cls], time.process_time() - start)
        ours, theirs = (1e9 * seconds / sum(arguments[0].size for _, arguments in calls) for seconds in best.values())
        met &= theirs / ours >= LEAST_RATIO or not with_quotas
        target = f" (target {LEAST_RATIO:g})" if with_quotas else ""
        print(f"  {label}: {ours:.1f} ns a cell against {theirs:.1f}, {theirs / ours:.1f} times{target}")
    return met


if __name__ == "__main__":
    if len(sys.argv) == 3:
        one_study(*sys.argv[1:])
    else:
        print(f"{platform.machine()}, Python {platform.python_version()}, NumPy {np.__version__}")
        sys.exit(0 if all([time_studies(), time_kernel()]) else 1)
