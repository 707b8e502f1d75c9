"""Compare the checkout with an earlier commit: every key, number and file that differs, and their CPU times.

    python benchmarks/compare f189bde

It exits with 1 for a lost key or file, a changed number, a changed exit code or a missed target of time. The commands
are in commands.toml.
"""

import argparse
import os
import re
import sys
from pathlib import Path

from command_list import read_cases, select
from compare_numbers import compare_numbers
from compare_times import compare_times
from sides import CannotCompare, checkout_side, release_side

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


def parse_arguments() -> argparse.Namespace:
    summary, _, verdict = __doc__.split("\n\n")
    parser = argparse.ArgumentParser("python benchmarks/compare", description=summary, epilog=verdict)
    reference = os.environ.get("FISHFRAME_REFERENCE", ROOT.parent / "shared" / "reference")
    add = parser.add_argument
    add("commit", help="the commit or tag to compare with")
    add("-k", "--select", type=re.compile, default="", metavar="PATTERN", help="a regular expression for the commands")
    add("--only", choices=["numbers", "times"], help="do only this half")
    add("--rounds", type=int, default=3, metavar="N", help="time each command N times on each side (default: 3)")
    add("--show", type=int, default=10, metavar="N", help="differences to print for each command (default: 10)")
    add("--list", action="store_true", help="print the selected commands, and run nothing")
    add("--commands", type=Path, default=HERE / "commands.toml", metavar="FILE", help="another list of commands")
    add("--reference", type=Path, default=reference, metavar="FOLDER", help="the reference material")
    add("--cache", type=Path, default=ROOT / "build" / "compare", metavar="FOLDER", help="default: build/compare")
    arguments = parser.parse_args()
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1.")
    return arguments


def compare(arguments: argparse.Namespace) -> bool:
    """Print the comparison, and return whether the checkout keeps what the earlier commit gave."""
    cases, skipped = read_cases(arguments.commands, arguments.reference.resolve())
    for reason in skipped:
        print(f"Skipped {reason}")
    cases = select(cases, arguments.select)
    number_cases = [case for case in cases if case.setup + case.commands and arguments.only != "times"]
    timed_cases = [case for case in cases if case.timed and arguments.only != "numbers"]
    if not number_cases and not timed_cases:
        raise CannotCompare("No command is selected.")
    if arguments.list:
        for case in number_cases:
            print(*map(case.label, case.setup + case.commands), sep="\n")
        for case in timed_cases:
            print(*(f"{case.label(command)} (timed)" for command in case.timed), sep="\n")
        return True

    cache = arguments.cache.resolve()
    release = release_side(ROOT, arguments.commit, cache)
    checkout = checkout_side(ROOT, cache)
    passed = True
    if number_cases:
        passed &= compare_numbers(number_cases, release, checkout, arguments.show)
    if timed_cases:
        passed &= compare_times(timed_cases, release, checkout, arguments.rounds)
    return passed


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    try:
        sys.exit(0 if compare(parse_arguments()) else 1)
    except CannotCompare as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
