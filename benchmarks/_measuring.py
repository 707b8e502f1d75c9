"""What the benchmarks share: clocks, finding the peers, and reporting a figure beside its target."""

import argparse
import json
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

FIGURES_FILE = "FISHFRAME_FIGURES"
"""An environment variable. If it names a file, each figure is added to that as a line of JSON, and then null."""

SIDE_BY_SIDE = "side by side"
RECORDED = "recorded, not side by side"


class Figure(NamedTuple):
    name: str
    value: float
    unit: str = "times"
    at_least: float | None = None
    at_most: float | None = None
    basis: str = ""
    """For a ratio, how the other side's time was come by."""

    @property
    def holds(self) -> bool:
        above = self.at_least is None or self.value >= self.at_least
        return bool(above and (self.at_most is None or self.value <= self.at_most))

    def columns(self) -> tuple[str, ...]:
        bounds = {"at least": self.at_least, "at most": self.at_most}
        target = ", ".join(f"{words} {bound:,g}" for words, bound in bounds.items() if bound is not None)
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        verdict = "yes" if self.holds else "NO"
        return self.name, f"{value} {self.unit}".strip(), target, verdict if target else "", self.basis


def finish(figures: Iterable[Figure]) -> NoReturn:
    """Report each figure as it comes, and exit with 1 if any misses its target."""
    met = True
    for figure in figures:
        name, value, target, _, basis = figure.columns()
        line = f"  => {name}: {value}"
        if target:
            line += f" (target: {target})" if figure.holds else f" (target: {target}; MISSED)"
        if basis:
            line += f", {basis}"
        print(line, flush=True)
        _write_to_figures_file(figure)
        met &= figure.holds
    _write_to_figures_file(None)
    sys.exit(0 if met else 1)


def _write_to_figures_file(figure: Figure | None) -> None:
    if path := os.environ.get(FIGURES_FILE):
        with Path(path).open("a") as file:
            print(json.dumps(figure, default=float), file=file)


def options(description: str | None, folder: str = "", long: str = "") -> argparse.Namespace:
    """A script's command line. `folder` and `long` are the help for those arguments, if it has them."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="fewer or smaller cases, so rougher figures")
    if folder:
        parser.add_argument("folder", type=Path, help=folder)
    if long:
        parser.add_argument("--long", action="store_true", help=long)
    return parser.parse_args()


def cpu_seconds(*works: Callable[[], object], repeats: int) -> list[float]:
    """The least that each took. They take turns, so that a busy spell meets them all."""
    best = [float("inf")] * len(works)
    for _ in range(repeats):
        for k, work in enumerate(works):
            start = time.process_time()
            work()
            best[k] = min(best[k], time.process_time() - start)
    return best


def mean_ratio(times: list[tuple[float, float]]) -> float:
    """Print the geometric means of our times and the peer's, which come in pairs, and return the peer's over ours."""
    ours, peer = (statistics.geometric_mean(side) for side in zip(*times, strict=True))
    print(f"  Geometric means: {ours:.3g} against {peer:.3g}")
    return peer / ours


def peak_megabytes(usage: resource.struct_rusage) -> float:
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


class Ran(NamedTuple):
    printed: str
    seconds: float
    cpu_seconds: float
    megabytes: float


def ran(*command: object, folder: Path | None = None) -> Ran:
    """Run a program to its end. If it fails, so does the benchmark, with the program's last words."""
    words = [str(word) for word in command]
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        child = subprocess.Popen(words, cwd=folder, stdin=subprocess.DEVNULL, stdout=out, stderr=errors)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        for file in (out, errors):
            file.seek(0)
        printed, complaints = (file.read().decode(errors="replace") for file in (out, errors))
    if child.returncode:
        raise RuntimeError(f"{' '.join(words)[:200]} failed:\n{(complaints or printed)[-2000:]}")
    return Ran(printed, seconds, usage.ru_utime + usage.ru_stime, peak_megabytes(usage))


def fishframe(*arguments: object) -> Ran:
    return ran(sys.executable, "-m", "fishframe", *arguments)


def r_packages(*names: str) -> str | None:
    """Their names and versions, if all are on R's library path, which R_LIBS extends."""
    if not shutil.which("Rscript"):
        return None
    script = 'for (p in commandArgs(T)) cat(p, tryCatch(format(packageVersion(p)), error = function(e) ""), fill = T)'
    packages = [line.split() for line in ran("Rscript", "-e", script, *names).printed.splitlines()]
    return " with ".join(map(" ".join, packages)) if all(len(package) == 2 for package in packages) else None


def from_r(*arguments: object) -> tuple[Any, float]:
    """What a script prints as its last line, in JSON; and the CPU seconds of its whole process."""
    process = ran("Rscript", *arguments)
    return json.loads(process.printed.splitlines()[-1]), process.cpu_seconds
