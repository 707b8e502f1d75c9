"""Time kobe on MULTIFAN-CL's output. Exits with 1 if a target is missed.

    python benchmarks/mfcl_status.py FOLDER [--quick]

FOLDER is the reference folder, with multifan-cl and ss3/iotc-swo in it. Every figure is of the whole command.
"""

import shutil
import tempfile
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from _measuring import SIDE_BY_SIDE, Figure, Ran, finish, fishframe, options

RUNS = ("yft-2023", "skj-2022", "alb-2024", "swo-2021")
MOST_OVER_SWORDFISH = 2
GRID_SIZES = (2, 25, 100)
MOST_GROWTH = 1.5
"""The cost of a run in the last part of the grid, over that of a run in the part before it."""
LEAST_MEGABYTES_A_RUN = 0.2
"""Less than this is lost in the noise of the peak."""


def best_kobe(source: Path, repeats: int) -> Ran:
    tries = [fishframe("kobe", source, "--json", "--workers", 1) for _ in range(repeats)]
    return min(tries, key=lambda ran: ran.cpu_seconds)


def single_runs(reference: Path, repeats: int) -> Iterator[Figure]:
    swordfish = best_kobe(reference / "ss3" / "iotc-swo", repeats).cpu_seconds
    print(f"CPU seconds of kobe. Indian Ocean swordfish, in Stock Synthesis: {swordfish:.2f}")
    for name in RUNS:
        seconds = best_kobe(reference / "multifan-cl" / name, repeats).cpu_seconds
        print(f"  {name}: {seconds:.2f}")
        yield Figure(f"{name} over swordfish", seconds / swordfish, at_most=MOST_OVER_SWORDFISH, basis=SIDE_BY_SIDE)


def grids(ensemble: Path, scratch: Path, repeats: int) -> Iterator[Figure]:
    shutil.copy(ensemble / "alb.frq.gz", scratch)
    costs = []
    for size in GRID_SIZES:
        for number in range(1, size + 1):
            shutil.copytree(ensemble / "runs" / str(number), scratch / str(number), dirs_exist_ok=True)
        costs.append(best_kobe(scratch, repeats))
        print(f"  {size} albacore runs: {costs[-1].cpu_seconds:.2f} CPU seconds, {costs[-1].megabytes:.0f} MB")

    def growth(values: list[float], least: float) -> float:
        earlier, later = ((values[k + 1] - values[k]) / (GRID_SIZES[k + 1] - GRID_SIZES[k]) for k in (0, 1))
        return max(later, least) / max(earlier, least)

    times = [cost.cpu_seconds for cost in costs]
    memory = [cost.megabytes for cost in costs]
    yield Figure("Growth in the time of a run", growth(times, 1e-3), at_most=MOST_GROWTH, basis=SIDE_BY_SIDE)
    yield Figure("Growth in the memory of a run", growth(memory, LEAST_MEGABYTES_A_RUN), at_most=MOST_GROWTH)


def main() -> None:
    arguments = options(__doc__, folder="the reference folder")
    repeats = 1 if arguments.quick else 3
    with tempfile.TemporaryDirectory() as scratch:
        ensemble = arguments.folder / "multifan-cl" / "alb-2024-ensemble"
        finish(chain(single_runs(arguments.folder, repeats), grids(ensemble, Path(scratch), repeats)))


if __name__ == "__main__":
    main()
