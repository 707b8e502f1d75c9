"""Times whole commands on both sides, as real processes."""

import shutil
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from child_clock import ChildClock
from command_list import Case
from sides import Side, process_environment


class CommandFailed(Exception):
    """A command that fails has no time worth comparing."""


class Times(NamedTuple):
    """CPU seconds in each round."""

    old: list[float]
    new: list[float]

    @property
    def ratio(self) -> float:
        return min(self.new) / min(self.old)

    def round_ratios(self) -> str:
        ratios = [new / old for old, new in zip(self.old, self.new, strict=True)]
        return f"{min(ratios):.2f} to {max(ratios):.2f}"


def compare_times(cases: list[Case], release: Side, checkout: Side, rounds: int) -> bool:
    """Returns whether every command succeeded, and met its target if it has one.

    Any other command that is slower is marked but does not fail, because clocks are noisy.
    """
    print(f"\nCPU seconds, with child processes: the best of {rounds}. The range is that of single rounds' ratios.")
    print(f"{release.name[:9]:>9} {checkout.name:>9}  ratio  range")
    clock = ChildClock()
    ratios = []
    passed = True
    for case in cases:
        for command in case.timed:
            try:
                times = _time_command(case, command, (release, checkout), rounds, clock)
            except CommandFailed as failure:
                print(f"! {case.label(command)}\n{failure}")
                passed = False
                continue
            ratios.append(times.ratio)
            figures = f"{min(times.old):9.3f} {min(times.new):9.3f}  {times.ratio:.3f}  {times.round_ratios()}"
            print(f"{figures}  {case.label(command)}{_verdict(times.ratio, case.target)}")
            passed &= case.target is None or times.ratio <= case.target
    if ratios:
        print(
            f"The ratios' geometric mean is {statistics.geometric_mean(ratios):.3f}, and the highest {max(ratios):.3f}."
        )
    return passed


def _verdict(ratio: float, target: float | None) -> str:
    if target is None:
        return "  SLOWER" if ratio > 1 else ""
    return f"  {'meets' if ratio <= target else 'MISSES'} its target of {target:.3f}"


def _time_command(case: Case, command: str, sides: tuple[Side, Side], rounds: int, clock: ChildClock) -> Times:
    seconds = {side: [] for side in sides}
    with tempfile.TemporaryDirectory() as scratch:
        # The release does the setup for both sides, so that they are timed on the very same files.
        release, _ = sides
        prepared = Path(scratch, "prepared")
        case.make_folder(prepared)
        for setup_command in case.setup:
            _run(release, case.words(setup_command), prepared)
        for round_number in range(rounds):
            # The sides take turns to go first, so that a busy spell meets both.
            for side in reversed(sides) if round_number % 2 else sides:
                # Each round gets a fresh folder, or `run` would reuse its results.
                folder = shutil.copytree(prepared, Path(scratch, "round"))
                start = clock.seconds()
                _run(side, case.words(command), folder)
                seconds[side].append(clock.seconds() - start)
                shutil.rmtree(folder)
    return Times(*seconds.values())


def _run(side: Side, words: list[str], folder: Path) -> None:
    command = [side.python, "-m", "fishframe", *words]
    process = subprocess.run(command, cwd=folder, env=process_environment(), capture_output=True)
    if process.returncode:
        message = process.stderr.decode(errors="replace")[-1000:]
        raise CommandFailed(f"  {side.name} exits with {process.returncode}: {message}")
