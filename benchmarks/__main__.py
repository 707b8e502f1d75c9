"""Run the benchmarks, each in a process of its own, and print every figure beside its target.

    python -m benchmarks [PART ...] [--quick | --long] [--reference FOLDER]

Peers are found on R's library path (set R_LIBS) and, for vpa-2box, on PATH. Exits with 1 if a target is missed.
"""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from rich.console import Console
from rich.table import Table

from benchmarks._measuring import FIGURES_FILE, Figure

HERE = Path(__file__).parent


class Part(NamedTuple):
    """A script in this folder, which hands its figures to `_measuring.finish`."""

    folder: str = ""
    """Its first argument, within the reference folder."""
    takes: tuple[str, ...] = ()
    """Which of --quick and --long it is given."""
    usual: bool = False
    """Whether it runs without being named, and without --long."""


PARTS = {
    "kernel": Part(takes=("--quick",), usual=True),
    "closed_loop": Part(takes=("--quick",), usual=True),
    "flr_mse": Part("closed-loop/flr-index", takes=("--quick",), usual=True),
    "closed_loop_peers": Part(takes=("--quick", "--long"), usual=True),
    "ss3_status": Part("ss3", takes=("--quick", "--long"), usual=True),
    "spict_fits": Part("spict", takes=("--quick", "--long"), usual=True),
    "vpa_fits": Part("vpa2box", takes=("--quick", "--long"), usual=True),
    "strategy": Part(usual=True),
    "mfcl_status": Part(".", takes=("--quick",)),
    "tuning": Part(),
    "explorer": Part(),
    "changes": Part("ss3/iccat-salb"),
    "scale": Part(),
    "cluster_costs": Part(takes=("--quick",)),
    "large_table": Part(takes=("--quick",)),
    "growth": Part(takes=("--quick",)),
    "bootstrap": Part("vpa2box/bfte2010-run13"),
    "bluefin": Part("bluefin"),
    "empirical": Part("ss3/iccat-salb", takes=("--quick",)),
    "samples": Part("ss3/iccat-salb"),
    "category_1": Part("ss3/iccat-salb"),
    "fitted_procedures": Part("ss3/iccat-salb"),
    "projection": Part("ss3/grid-iccat-salb"),
}


def run_part(name: str, reference: Path, size: str | None) -> tuple[list[tuple[str, ...]], bool]:
    """Its rows of the table, and whether all is well."""
    part = PARTS[name]
    if part.folder and not (reference / part.folder).is_dir():
        return [(f"Skipped: there is no {reference / part.folder}. Give --reference.",)], True
    arguments = [str(reference / part.folder)] if part.folder else []
    if size in part.takes:
        arguments.append(size)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "figures")
        path.touch()
        command = [sys.executable, "-u", str(HERE / f"{name}.py"), *arguments]
        status = subprocess.run(command, env=os.environ | {FIGURES_FILE: str(path)}).returncode
        figures = [json.loads(line) for line in path.read_text().splitlines()]
    rows = [Figure(*fields).columns() for fields in figures if fields is not None]
    stopped = not rows or figures[-1] is not None  # A part that finishes writes null last.
    if stopped:
        rows.append(("It stopped with an error, printed above", "", "", "NO"))
    return rows, status == 0 and not stopped


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__.split("\n\n")[0])
    parser.epilog = __doc__.split("\n\n")[-1]
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    sizes = parser.add_mutually_exclusive_group()
    for flag, meaning in (("--quick", "fewer and smaller cases"), ("--long", "every part, and the slow commands too")):
        sizes.add_argument(flag, dest="size", action="store_const", const=flag, help=meaning)
    usual = os.environ.get("FISHFRAME_REFERENCE", HERE.parent.parent / "shared" / "reference")
    parser.add_argument("--reference", type=Path, default=usual, metavar="FOLDER", help="the reference material")
    arguments = parser.parse_args()
    unknown = [name for name in arguments.parts if name not in PARTS]
    if unknown:
        parser.error(f"there is no part called {unknown[0]}. The parts are {', '.join(PARTS)}.")

    table = Table("Part", "Figure", "Measured", "Target", "Holds", "Baseline", box=None)
    all_met = True
    start = time.time()
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in arguments.parts or [name for name, part in PARTS.items() if part.usual or arguments.size == "--long"]:
        print(f"\n== {name}", flush=True)
        rows, met = run_part(name, arguments.reference, arguments.size)
        all_met &= met
        for k, row in enumerate(rows):
            table.add_row("" if k else name, *row)
    print(f"\nThat took {time.time() - start:.0f} s.\n")
    if arguments.size == "--quick":
        print("Quick figures are rough.\n")
    Console(width=None if sys.stdout.isatty() else 140, markup=False).print(table)
    sys.exit(0 if all_met else 1)


if __name__ == "__main__":
    main()
