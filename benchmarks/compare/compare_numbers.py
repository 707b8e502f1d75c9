"""Runs the commands on both sides, and prints what differs."""

import json
import subprocess
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from command_list import Case
from differences import FAILING, Difference, Kind
from records import Record, record_differences
from sides import CannotCompare, Side, process_environment

RECORDER = Path(__file__).with_name("recorder.py")


def compare_numbers(cases: list[Case], release: Side, checkout: Side, shown: int) -> bool:
    """Returns whether nothing is lost and no number or exit code has changed."""
    counts = Counter()
    exit_codes = Counter()
    with tempfile.TemporaryDirectory() as scratch_name:
        scratch = Path(scratch_name).resolve()
        old_records = release.records or scratch / "old-records"
        new_records = scratch / "new-records"
        with ThreadPoolExecutor() as pool:
            old_run = pool.submit(_record, cases, release, scratch / "old", old_records)
            new_run = pool.submit(_record, cases, checkout, scratch / "new", new_records)
            old_run.result()
            new_run.result()
        for case in cases:
            for command in case.setup + case.commands:
                old = Record(old_records / case.key(command), case.reference)
                new = Record(new_records / case.key(command), case.reference)
                differences = list(record_differences(old, new))
                _print_differences(case.label(command), differences, shown)
                counts.update(difference.kind for difference in differences)
                exit_codes[old.exit_code] += 1

    endings = ", ".join(f"{count} with {code}" for code, count in exit_codes.most_common())
    print(f"\nCompared {exit_codes.total()} commands. In {release.name}, they exit: {endings}.")
    for kind in Kind:
        print(f"{counts[kind]:8}  {kind}")
    passed = not any(counts[kind] for kind in FAILING)
    print("Nothing is lost, and no number has changed." if passed else "FAILED: see the lines marked with !.")
    return passed


def _print_differences(label: str, differences: list[Difference], shown: int) -> None:
    if not differences:
        return
    print(f"\n{label}")
    gravest_first = sorted(differences, key=lambda difference: list(Kind).index(difference.kind))
    for kind, place, detail in gravest_first[:shown]:
        mark = "!" if kind in FAILING else " "
        print(f"  {mark} {kind}: {place}  {detail}".rstrip())
    if len(differences) > shown:
        print(f"    and {len(differences) - shown} more, which --show {len(differences)} prints")


def _record(cases: list[Case], side: Side, scratch: Path, records: Path) -> None:
    """Run the commands that have no record yet.

    Most share one process, which saves a second of imports on each. A case that asks for workers gets a process of its
    own, because workers outlive their command and stay in the folder where they started.
    """
    shared_steps = []
    batches = [shared_steps]
    for number, case in enumerate(cases):
        missing = [command for command in case.setup + case.commands if not _is_recorded(records / case.key(command))]
        if not missing:
            continue
        folder = scratch / str(number)
        case.make_folder(folder)
        commands = case.setup + [command for command in missing if command not in case.setup]
        steps = [
            {"folder": str(folder), "words": case.words(command), "record": str(records / case.key(command))}
            for command in commands
        ]
        if any("--workers" in step["words"] for step in steps):
            batches.append(steps)
        else:
            shared_steps += steps
    print(f"{side.name}: {sum(map(len, batches))} commands to run\n", end="")
    for steps in batches:
        if steps:
            _run_batch(side, steps, scratch)


def _is_recorded(record: Path) -> bool:
    return (record / "record.json").exists()


def _run_batch(side: Side, steps: list[dict], scratch: Path) -> None:
    steps_file = scratch / "steps.json"
    steps_file.write_text(json.dumps(steps), encoding="utf-8")
    # A command that does not ask for workers then starts none.
    variables = process_environment() | {"LOKY_MAX_CPU_COUNT": "1"}
    command = [side.python, "-P", RECORDER, steps_file]
    process = subprocess.run(command, cwd=scratch, env=variables, stderr=subprocess.PIPE, text=True, errors="replace")
    if process.returncode:
        unfinished = [" ".join(step["words"]) for step in steps if not _is_recorded(Path(step["record"]))]
        place = unfinished[0] if unfinished else "its end"
        raise CannotCompare(f"{side.name} stopped at {place}, with {process.returncode}:\n{process.stderr[-3000:]}")
