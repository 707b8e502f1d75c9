"""Runs many commands in one process of one side, and keeps a record of each.

Its argument is a JSON file with a list of steps: the `folder` to work in, the command's `words`, and the folder for its
`record`. A record holds record.json, and under `files` a copy of each file written whose contents are compared.
"""

import contextlib
import io
import json
import os
import shutil
import sys
import time
from pathlib import Path

COPIED_SUFFIXES = {".csv", ".html", ".json", ".nc", ".toml"}


def run_command(words: list[str]) -> dict[str, object]:
    from fishframe.cli import main

    printed = io.StringIO()
    messages = io.StringIO()
    exit_code = 0
    start = time.process_time()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(messages):
        try:
            main(words)
        except SystemExit as stop:
            exit_code = stop.code or 0
        except Exception as error:
            # A process would exit with 1, which a fit that did not converge does too. This tells them apart.
            exit_code = "1, with a traceback"
            print(f"{type(error).__name__}: {error}", file=sys.stderr)
    return {
        "exit_code": exit_code,
        "printed": printed.getvalue(),
        "messages": messages.getvalue(),
        "seconds": time.process_time() - start,
    }


def modification_times(folder: Path) -> dict[str, int]:
    files = [path for path in folder.rglob("*") if path.is_file()]
    return {path.relative_to(folder).as_posix(): path.stat().st_mtime_ns for path in files}


def record_step(folder: Path, words: list[str], record: Path) -> None:
    os.chdir(folder)
    before = modification_times(folder)
    outcome = run_command(words)
    written = sorted(name for name, modified in modification_times(folder).items() if before.get(name) != modified)

    shutil.rmtree(record, ignore_errors=True)
    record.mkdir(parents=True)
    for name in written:
        if Path(name).suffix in COPIED_SUFFIXES:
            copy = record / "files" / name
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(folder / name, copy)
    # This file comes last and all at once, so that an interrupted step leaves no record.
    unfinished = record / "unfinished.json"
    unfinished.write_text(json.dumps(outcome | {"files": written, "folder": str(folder)}), encoding="utf-8")
    unfinished.replace(record / "record.json")


if __name__ == "__main__":
    for step in json.loads(Path(sys.argv[1]).read_text(encoding="utf-8")):
        record_step(Path(step["folder"]), step["words"], Path(step["record"]))
