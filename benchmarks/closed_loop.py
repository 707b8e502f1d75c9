"""Time one procedure of the tropical tuna study. Exits with 1 if a target is missed.

python benchmarks/closed_loop.py [--quick]
"""

import json
import statistics
import sys
import tempfile
from collections.abc import Iterator

from _measuring import Figure, finish, fishframe, options, ran

MOST_IN_THE_LOOP = 1
MOST_IN_RUN = 2
MOST_IN_ALL = 10
MOST_MEGABYTES = 1000

# In a process of its own, so that nothing is cached, and after the imports. The loop is `run_task`: history, the
# random numbers, every year of the projection and its record. `run` adds the study file, the checks and the metrics.
ONE_STUDY = """
import json, sys, time
import xarray, fishframe.execution.worker as work
from fishframe import list_plugins, run
list_plugins(), xarray.Dataset(coords={"x": [0]})
tasks, run_task = [], work.run_task
def timed(*arguments):
    start = time.process_time()
    outcome = run_task(*arguments)
    tasks.append(time.process_time() - start)
    return outcome
work.run_task, start = timed, time.process_time()
run("tropical-tuna", procedures=[sys.argv[1]], scenarios=[sys.argv[2]], replicates=500, workers=1)
assert len(tasks) == 2
print(json.dumps([sum(tasks), time.process_time() - start]))
"""


def command_seconds(*options: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return fishframe("run", "tropical-tuna", *options, "--out", folder).seconds


def studies(repeats: int) -> Iterator[Figure]:
    print(f"One procedure in one scenario, 500 replicates; the median of {repeats} new processes")
    for procedure, scenario in (("pseudo-constant-catch", "minimum-effort"), ("index", "mixed-effort")):
        runs = [ran(sys.executable, "-c", ONE_STUDY, procedure, scenario) for _ in range(repeats)]
        loop, whole = map(statistics.median, zip(*(json.loads(run.printed) for run in runs), strict=True))
        yield Figure(f"{procedure}, {scenario}: the loop", loop, "CPU s", at_most=MOST_IN_THE_LOOP)
        yield Figure("With the study file and the metrics", whole, "CPU s", at_most=MOST_IN_RUN)
        yield Figure("Its peak memory", statistics.median(run.megabytes for run in runs), "MB", at_most=MOST_MEGABYTES)
        seconds = [command_seconds("--procedures", procedure, "--scenarios", scenario) for _ in range(repeats)]
        yield Figure("The whole command, with its report", statistics.median(seconds), "s", at_most=MOST_IN_ALL)
    yield Figure("The whole command in all four scenarios", command_seconds("--procedures", "index"), "s")


def main() -> None:
    finish(studies(1 if options(__doc__).quick else 5))


if __name__ == "__main__":
    main()
