"""Two workers against one, and many replicates against few. Exits with 1 if a target is missed.

python benchmarks/scale.py [workers] [small] [replicates] [memory]

Each figure is of the whole command `fishframe run tropical-tuna`, report included, into a new folder. Needs psutil.
"""

import argparse
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil
from _measuring import SIDE_BY_SIDE, Figure, finish, ran

LEAST_GAIN = 1.7
NOISE = 1.05
MOST_COST = 11
MOST_GIGABYTES = 1
EMPIRICAL = ["--procedures", "pseudo-constant-catch", "--scenarios", "minimum-effort"]
SPICT = ["--procedures", "spict-0.8", "--scenarios", "minimum-effort"]
IN_MEMORY = """
import time
from fishframe import run
start = time.perf_counter()
run("tropical-tuna", procedures=["spict-0.8"], scenarios=["minimum-effort"], replicates={}, workers={})
print(time.perf_counter() - start)
"""


class Cost(NamedTuple):
    clock: float
    cpu: float
    memory: float
    """The peak of all processes' resident bytes together, sampled ten times a second."""
    disk: float


def command(options: list[str], replicates: int, workers: int) -> Cost:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as log:
        words = ["run", "tropical-tuna", *options, "--replicates", replicates, "--workers", workers, "--out", folder]
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        start = time.perf_counter()
        peak = 0
        process = subprocess.Popen([sys.executable, "-m", "fishframe", *map(str, words)], stdout=log, stderr=log)
        while process.poll() is None:
            with suppress(psutil.Error):
                main = psutil.Process(process.pid)
                peak = max(peak, sum(member.memory_info().rss for member in (main, *main.children(recursive=True))))
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.1)
        clock = time.perf_counter() - start
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        if process.returncode:
            log.seek(0)
            sys.exit(log.read().decode())
        cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        return Cost(clock, cpu, peak, Path(folder, "results.nc").stat().st_size)


def in_turn(repeats: int, *runs: tuple[list[str], int, int]) -> list[Cost]:
    """The medians of each."""
    rounds = [[command(*run) for run in runs] for _ in range(repeats)]
    return [Cost(*map(statistics.median, zip(*costs, strict=True))) for costs in zip(*rounds, strict=True)]


def workers(size: argparse.Namespace) -> Iterator[Figure]:
    serial, parallel = in_turn(size.repeats, (SPICT, size.spict, 1), (SPICT, size.spict, 2))
    print(
        f"SPiCT, {size.spict} replicates: {serial.clock:.1f} s on one worker and {parallel.clock:.1f} s on two;",
        end=" ",
    )
    print(f"{serial.cpu:.1f} and {parallel.cpu:.1f} CPU s")
    yield Figure(
        "Two workers against one, on SPiCT", serial.clock / parallel.clock, at_least=LEAST_GAIN, basis=SIDE_BY_SIDE
    )
    alone = [float(ran(sys.executable, "-c", IN_MEMORY.format(size.spict, n)).printed) for n in (1, 2)]
    yield Figure("Without imports, files or report", alone[0] / alone[1], basis=SIDE_BY_SIDE)


def small(size: argparse.Namespace) -> Iterator[Figure]:
    print(f"Two workers should never be slower than one. {NOISE - 1:.0%} is allowed for noise.")
    for count in (20, 300):
        serial, parallel = in_turn(size.repeats, (EMPIRICAL, count, 1), (EMPIRICAL, count, 2))
        print(f"{count} replicates: {serial.clock:.2f} s on one worker and {parallel.clock:.2f} s on two")
        name = f"Two workers' time over one's, {count} replicates"
        yield Figure(name, parallel.clock / serial.clock, at_most=NOISE, basis=SIDE_BY_SIDE)


def replicates(size: argparse.Namespace) -> Iterator[Figure]:
    few, many = in_turn(size.repeats, (EMPIRICAL, size.few, 1), (EMPIRICAL, 10 * size.few, 1))
    print(f"{size.few:,} and {10 * size.few:,} replicates: {few.cpu:.1f} and {many.cpu:.1f} CPU s")
    yield Figure("The cost of ten times the replicates", many.cpu / few.cpu, at_most=MOST_COST, basis=SIDE_BY_SIDE)


def memory(size: argparse.Namespace) -> Iterator[Figure]:
    cost = command(["--procedures", size.procedures, "--scenarios", size.scenarios], size.most, 2)
    print(f"{size.most:,} replicates on two workers: {cost.clock:.0f} s, and {cost.disk / 1e9:.2f} GB in results.nc")
    yield Figure(f"Peak memory for {size.most:,} replicates", cost.memory / 1e9, "GB", at_most=MOST_GIGABYTES)


if __name__ == "__main__":
    checks = {check.__name__: check for check in (workers, small, replicates, memory)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", help=f"any of {', '.join(checks)}; by default all")
    parser.add_argument("--repeats", type=int, default=3, help="of each timing")
    parser.add_argument("--spict", type=int, default=500, help="replicates for `workers`")
    parser.add_argument("--few", type=int, default=500, help="replicates for `replicates`, beside ten times as many")
    parser.add_argument("--most", type=int, default=50_000, help="replicates for `memory`")
    parser.add_argument("--procedures", default=EMPIRICAL[1], help="for `memory`")
    parser.add_argument("--scenarios", default=EMPIRICAL[3], help="for `memory`")
    size = parser.parse_args()
    finish(figure for name in size.checks or checks for figure in checks[name](size))
