"""Time the loop of `bluefin` beside that of release 0.1.0. Exits with 1 if it takes more than half as long.

    python benchmarks/bluefin_loop.py [FOLDER_OF_TABLES] --release PYTHON [--replicates 100] [--rounds 1]

PYTHON is the interpreter of an environment that has the release. The base scenario is run with the paper's printed
values and, if the folder is given, with the author's tables. The loop is all that is simulated and fitted, from history
to the last record. The whole run adds the checks before it and the metrics after it.
"""

import argparse
import json
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from _measuring import SIDE_BY_SIDE, Figure, finish, ran

MOST_OF_THE_RELEASE = 0.5

TIMED_RUN = """
import json, sys, time, warnings
import fishframe as ff
from fishframe.mse import loop

run = ff.run
try:
    from fishframe.mse import tasks
except ImportError:
    from fishframe.mse import chunks as tasks  # its name in 0.1.0
in_the_loop = []

def timed(*arguments):
    start = time.process_time()
    records = loop.run_replicates(*arguments)
    in_the_loop.append(time.process_time() - start)
    return records

tasks.run_replicates = timed
warnings.simplefilter("ignore")
start = time.process_time()
results = run("bluefin", scenarios=["base"], workers=1, **json.loads(sys.argv[1]))
whole = time.process_time() - start
print(json.dumps({"loop": sum(in_the_loop), "whole run": whole, "failed fits": int(results["fit_failed"].sum())}))
"""


def measured(python: list[str], replicates: int, settings: dict[str, str]) -> dict[str, float]:
    """CPU seconds, and the fits that failed. It runs in an empty folder, where Python cannot find this checkout."""
    arguments = json.dumps({"replicates": replicates, "settings": settings})
    with tempfile.TemporaryDirectory() as scratch:
        printed = ran(*python, "-c", TIMED_RUN, arguments, folder=Path(scratch)).printed
    return dict(json.loads(printed.splitlines()[-1]))


def figures(arguments: argparse.Namespace) -> Iterator[Figure]:
    cases: dict[str, dict[str, str]] = {"without tables": {}}
    if arguments.folder:
        cases["with the author's tables"] = {"operating_model.data": str(arguments.folder.absolute())}
    # With -E, the release does not see a PYTHONPATH that names this checkout.
    sides = ([sys.executable], [str(arguments.release.absolute()), "-E"])
    for case, settings in cases.items():
        rounds = []
        for _ in range(arguments.rounds):
            ours, release = (measured(python, arguments.replicates, settings) for python in sides)
            print(f"{case}: " + "; ".join(f"{name} {ours[name]:.3g} against {release[name]:.3g}" for name in ours))
            rounds.append((ours, release))
        for part, most in (("loop", MOST_OF_THE_RELEASE), ("whole run", None)):
            ratio = statistics.median(ours[part] / release[part] for ours, release in rounds)
            yield Figure(f"The {part} of bluefin {case}, over the release's", ratio, at_most=most, basis=SIDE_BY_SIDE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?", help="the author's tables")
    parser.add_argument("--release", type=Path, metavar="PYTHON", required=True)
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--rounds", type=int, default=1)
    finish(figures(parser.parse_args()))


if __name__ == "__main__":
    main()
