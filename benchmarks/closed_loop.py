"""Time one procedure of the tropical tuna study. Exits with 1 if a target is missed.

python benchmarks/closed_loop.py [--quick]
"""

import statistics
import sys
from collections.abc import Iterator

from _measuring import Figure, finish, options, ran

MOST_SECONDS, MOST_MEGABYTES = 2.0, 1000

# In a process of its own, so that nothing is cached: study file, history, loop and metrics, but not imports.
ONE_STUDY = """
import sys, time
from fishframe import run
start = time.process_time()
run("tropical-tuna", procedures=[sys.argv[1]], scenarios=[sys.argv[2]], replicates=500, workers=1)
print(time.process_time() - start)
"""


def studies(repeats: int) -> Iterator[Figure]:
    print(f"One procedure in one scenario, 500 replicates, one worker; the median of {repeats} new processes")
    for procedure, scenario in (("pseudo-constant-catch", "minimum-effort"), ("index", "mixed-effort")):
        runs = [ran(sys.executable, "-c", ONE_STUDY, procedure, scenario) for _ in range(repeats)]
        seconds = statistics.median(float(run.printed) for run in runs)
        yield Figure(f"{procedure}, {scenario}", seconds, "CPU s", at_most=MOST_SECONDS)
        yield Figure("Its peak memory", statistics.median(run.megabytes for run in runs), "MB", at_most=MOST_MEGABYTES)


def main() -> None:
    finish(studies(1 if options(__doc__).quick else 3))


if __name__ == "__main__":
    main()
