"""Time the season kernel beside the floor and NumPy, and check that it was vectorised. Exits with 1 on a miss.

    python benchmarks/kernel.py [--quick]

The floor is floor.c, compiled now by $CC or else cc. The check reads the installed kernel with objdump.
"""

import ctypes
import os
import re
import runpy
import shlex
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from _measuring import RECORDED, SIDE_BY_SIDE, Figure, cpu_seconds, finish, options, ran
from numpy.typing import NDArray

import fishframe as ff
from fishframe.mse.tasks import CHUNK
from fishframe.population.engine import annual_cycle, kernel_layout
from fishframe_kernels.season import BUILD, Season

HERE = Path(__file__).parent
NumpySeason = runpy.run_path(str(HERE.parent / "tests" / "support" / "oracle.py"))["NumpySeason"]
FLEETS = 12
AGES = 44
LANES = 16  # as in floor.c
REPLICATES = 256
STEPS = 50
ROUNDS = 5
DURATION = 0.25
COMPILER = shlex.split(os.environ.get("CC", "cc"))


def instructions(library: Path | str, functions: str) -> tuple[int, int]:
    """How many of those functions' sums, products and quotients are on four doubles at once, and how many on fewer."""
    listing = ran("objdump", "-d", "--no-show-raw-insn", library).printed
    bodies = "".join(re.findall(rf"<[^>\n]*{functions}[^>\n]*>:\n(.*?)\n\n", listing, re.DOTALL))
    operations = re.findall(r"\sv?(?:fn?m(?:add|sub)\d+|add|sub|mul|div)[sp]d\s.*", bodies)
    wide = sum("ymm" in operation for operation in operations)
    return wide, len(operations) - wide


def vectorised(name: str, library: Path | str, functions: str) -> Iterator[Figure]:
    """The one scalar instruction that is allowed sets the aim of the solve. A loop that stayed scalar adds more."""
    if BUILD != "avx2" or not shutil.which("objdump"):
        print(f"  Whether {name} was vectorised is not checked: that needs AVX2 and objdump.")
        return
    wide, narrow = instructions(library, functions)
    if not wide + narrow:
        print(f"  Whether {name} was vectorised is not checked: it has no symbols.")
        return
    print(f"  The arithmetic of {name} is {wide} AVX2 instructions and {narrow} narrower ones")
    yield Figure(f"Scalar arithmetic in {name}", narrow, "instructions", at_most=1)


def in_blocks(table: NDArray[np.float64]) -> NDArray[np.float64]:
    """[..., replicate] as [block, ..., lane], starting on a cache line."""
    blocks = np.moveaxis(table.reshape(*table.shape[:-1], -1, LANES), -2, 0)
    spare = np.empty(table.size + 8)
    packed = spare[-spare.ctypes.data % 64 // 8 :][: table.size].reshape(blocks.shape)
    packed[...] = blocks
    return packed


def beside_the_floor(scratch: Path, repeats: int) -> Iterator[Figure]:
    print(f"One season at a given F: {FLEETS} fleets, {AGES} ages, {REPLICATES} replicates, each with its own tables")
    print("  The floor gives survivors and catches, from arrays laid out for it. The kernel also lays them out,")
    print("  checks them, tests the quotas, and returns exposure and numbers caught, in new arrays.")
    random = np.random.default_rng(1)
    numbers, mortality = (random.uniform(0.2, top, (AGES, REPLICATES)) for top in (100, 0.8))
    f = random.uniform(0, 0.2, (FLEETS, REPLICATES))
    selectivity = random.random((FLEETS, AGES, REPLICATES))
    landed = selectivity * random.uniform(1, 50, selectivity.shape)
    fleets = np.arange(FLEETS)
    rows = [table.reshape(-1, REPLICATES) for table in (mortality, selectivity, landed)]
    ones = np.ones((1, REPLICATES))
    arguments = (numbers, f, np.inf * ones, 0 * fleets, fleets[:1], ones, annual_cycle.TOLERANCE)  # as from Engine.at_f
    sides: dict[str, Callable[[], Any]] = {
        name: partial(cls([0, AGES], [0, FLEETS], fleets, *rows, DURATION).fish, *arguments)
        for name, cls in (("kernel", Season), ("NumPy", NumpySeason))
    }
    if shutil.which(COMPILER[0]):
        flags = ["-mavx2", "-mfma"] if BUILD == "avx2" else []
        library = scratch / "floor.so"
        ran(*COMPILER, "-O3", *flags, "-shared", "-fPIC", HERE / "floor.c", "-o", library)
        yield from vectorised("the floor", library, "season")
        arrays = [*map(in_blocks, (numbers, mortality, f, selectivity.swapaxes(0, 1), landed, 0 * numbers, 0 * f))]
        pointers = [ctypes.c_void_p(array.ctypes.data) for array in arrays]
        season = ctypes.CDLL(str(library)).season
        sides["floor"] = partial(season, REPLICATES // LANES, ctypes.c_double(DURATION), *pointers)
        sides["floor"]()
        survivors, _, _, catch, _ = sides["kernel"]()
        for from_kernel, from_floor in zip((survivors, catch), arrays[-2:], strict=True):
            np.testing.assert_allclose(in_blocks(from_kernel), from_floor, rtol=1e-11)

    def steps(side: Callable[[], Any]) -> None:
        for _ in range(STEPS):
            side()

    works = [partial(steps, side) for side in sides.values()]
    rounds = np.array([cpu_seconds(*works, repeats=3 * repeats) for _ in range(ROUNDS)])
    ns = dict(zip(sides, 1e9 * rounds.T / (STEPS * numbers.size), strict=True))
    medians = ", ".join(f"{name} {np.median(took):.1f}" for name, took in ns.items())
    print(f"  Nanoseconds for an age class and step, as the median of {ROUNDS} rounds: {medians}")
    floor, basis = (ns["floor"], SIDE_BY_SIDE) if "floor" in ns else (6.0, RECORDED)
    yield Figure("The kernel's time over the floor's", np.median(ns["kernel"] / floor), at_most=1.25, basis=basis)
    yield Figure("NumPy, on the floor's problem", np.median(ns["NumPy"] / ns["kernel"]), basis=SIDE_BY_SIDE)


def recorded_calls() -> list[tuple[tuple[Any, ...], tuple[Any, ...]]]:
    """The tables and arguments of every call that one chunk of the study makes to the kernel."""
    calls = []

    class Recorder:
        def __init__(self, *tables: Any) -> None:
            self.tables = tables
            self.season = Season(*tables)

        def fish(self, *arguments: Any) -> Any:
            if arguments[0].shape[1] == CHUNK:
                calls.append((self.tables, tuple(np.copy(a) if isinstance(a, np.ndarray) else a for a in arguments)))
            return self.season.fish(*arguments)

    with mock.patch.object(kernel_layout, "Season", Recorder):
        ff.run("tropical-tuna", procedures=["index"], scenarios=["minimum-effort"], replicates=CHUNK, workers=1)
    return calls


def on_the_study(repeats: int) -> Iterator[Figure]:
    calls = recorded_calls()
    print(f"The {len(calls)} calls that tropical-tuna makes to the kernel for {CHUNK} replicates, solving its quotas")

    def replay(seasons: dict[int, Any]) -> None:
        for tables, (*inputs, guess, tolerance) in calls:
            seasons[id(tables)].fish(*inputs, guess.copy(), tolerance)

    distinct = {id(tables): tables for tables, _ in calls}
    packed = [{key: cls(*tables) for key, tables in distinct.items()} for cls in (Season, NumpySeason)]
    cells = sum(arguments[0].size for _, arguments in calls)
    kernel_ns, numpy_ns = (
        1e9 * took / cells for took in cpu_seconds(*(partial(replay, p) for p in packed), repeats=repeats)
    )
    print(f"  Nanoseconds for an age class and season: kernel {kernel_ns:.1f}, NumPy {numpy_ns:.1f}")
    yield Figure("NumPy, solving tropical-tuna's quotas", numpy_ns / kernel_ns, at_least=3, basis=SIDE_BY_SIDE)


def figures(repeats: int) -> Iterator[Figure]:
    print(f"The kernel's {BUILD} build")
    yield from vectorised("the kernel", sys.modules[Season.__module__].__file__ or "", "fishframe_kernels")
    with tempfile.TemporaryDirectory() as scratch:
        yield from beside_the_floor(Path(scratch), repeats)
    yield from on_the_study(repeats)


def main() -> None:
    finish(figures(1 if options(__doc__).quick else 3))


if __name__ == "__main__":
    main()
