"""Time SPiCT in the loop of `tropical-tuna` beside release 0.1.0. Exits with 1 if a target is missed.

    python benchmarks/spict_loop.py --release PYTHON [--replicates 500] [--rounds 1]

PYTHON is the interpreter of an environment that has the release. The procedure is spict-0.8, in the scenario
minimum-effort. The loop is all that is simulated and fitted, from history to the last record.

In the loop a fit starts from the last cycle's. One more run, which is not timed, repeats every fit from the default
start. An estimate agrees if its B/Bmsy, F/Fmsy, Fmsy and MSY are all within 0.1% of that fit's.
"""

import argparse
import json
import statistics
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np
from _measuring import SIDE_BY_SIDE, Figure, finish, ran

import fishframe as ff
from fishframe_spict import Spict

MOST_OF_THE_RELEASE = 0.25
LEAST_AGREEING = 0.99
AGREEMENT = 1e-3

TIMED_RUN = """
import json, sys, time, warnings
import fishframe as ff
from fishframe.mse import loop

run = ff.run
try:
    from fishframe.mse import tasks
except ImportError:
    from fishframe.mse import chunks as tasks  # its name in 0.1.0
seconds = []

def timed(*arguments):
    start = time.process_time()
    records = loop.run_replicates(*arguments)
    seconds.append(time.process_time() - start)
    return records

tasks.run_replicates = timed
warnings.simplefilter("ignore")
chosen = {"procedures": ["spict-0.8"], "scenarios": ["minimum-effort"]}
results = run("tropical-tuna", **chosen, workers=1, replicates=int(sys.argv[1]))
print(json.dumps([sum(seconds), int(results["fit_failed"].sum())]))
"""


def timed(python: list[str], replicates: int) -> tuple[float, int]:
    """CPU seconds, and the fits that failed. It runs in an empty folder, where Python cannot find this checkout."""
    with tempfile.TemporaryDirectory() as scratch:
        printed = ran(*python, "-c", TIMED_RUN, replicates, folder=Path(scratch)).printed
    seconds, failed = json.loads(printed.splitlines()[-1])
    return seconds, failed


def differences_from_scratch(replicates: int) -> np.ndarray:
    """For each fit, the largest relative difference from a fit from scratch. It is NaN if either failed."""
    estimate = Spict.estimate
    differences = []

    def compared(self: Spict, observations: ff.Observations, year: int, previous: ff.Estimate | None) -> ff.Estimate:
        carried_on = estimate(self, observations, year, previous)
        # The first cycle has no earlier fit to start from, so it would only be compared with itself.
        if previous is not None:
            from_scratch = estimate(self, observations, year, None)
            names = ("b_ratio", "f_ratio", "f_msy", "msy")
            ratios = np.array([getattr(carried_on, name) / getattr(from_scratch, name) for name in names])
            differences.append(np.abs(ratios - 1).max(axis=0))
        return carried_on

    with mock.patch.object(Spict, "estimate", compared), warnings.catch_warnings(action="ignore"):
        ff.run(
            "tropical-tuna", procedures=["spict-0.8"], scenarios=["minimum-effort"], workers=1, replicates=replicates
        )
    return np.concatenate(differences)


def figures(release: Path, replicates: int, rounds: int) -> Iterator[Figure]:
    ratios = []
    for _ in range(rounds):
        seconds, failed = timed([sys.executable], replicates)
        # With -E, the release does not see a PYTHONPATH that names this checkout.
        release_seconds, release_failed = timed([str(release.absolute()), "-E"], replicates)
        print(f"{replicates} replicates: {seconds:.3g} CPU seconds in the loop, against {release_seconds:.3g}")
        ratios.append(seconds / release_seconds)
    ratio = statistics.median(ratios)
    yield Figure("The loop of spict-0.8, over the release's", ratio, at_most=MOST_OF_THE_RELEASE, basis=SIDE_BY_SIDE)
    yield Figure("Its fits that fail", failed, "", at_most=release_failed, basis=SIDE_BY_SIDE)

    differences = differences_from_scratch(replicates)
    print(f"{len(differences):,} fits were repeated from scratch; the largest difference is {differences.max():.2g}")
    agreeing = 100 * float(np.mean(differences <= AGREEMENT))
    yield Figure("Its estimates within 0.1% of a fit from scratch", agreeing, "%", at_least=100 * LEAST_AGREEING)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--release", type=Path, metavar="PYTHON", required=True)
    parser.add_argument("--replicates", type=int, default=500)
    parser.add_argument("--rounds", type=int, default=1)
    arguments = parser.parse_args()
    finish(figures(arguments.release, arguments.replicates, arguments.rounds))


if __name__ == "__main__":
    main()
