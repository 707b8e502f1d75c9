"""Swapping the files of a folder for new ones, either completely or not at all.

No system can replace several files in one step, and Windows cannot move a file that is open. So all the old files are
first moved aside, and only then are the new ones moved in. Old and new files are never in the folder together.

The hidden folder of a swap holds all that is needed to undo it, even after the process was killed:

- `unfinished` exists from before the first move until after the last;
- `old/` holds the files that were moved aside;
- `incoming.json` names the new files. It is written when the last old file is aside.
"""

import json
import re
import shutil
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

from fishframe._interrupts import interrupts_held

_SWAP_FOLDER = ".fishframe.swap"
_UNFINISHED = "unfinished"
_OLD = "old"
_INCOMING = "incoming.json"
_INSIDE_THE_FOLDER = re.compile(r"(\w+/)?[^/\\:]+")
_WAITS = (0.05, 0.1, 0.2)
"""Seconds between the tries at a file that is open. A virus scanner holds a new file for a moment."""


def swap(folder: Path, outgoing: Sequence[str], scratch: Path, incoming: Sequence[str]) -> None:
    """Take the `outgoing` files out of the folder, and move the `incoming` ones into it from `scratch`."""
    aside = folder / _SWAP_FOLDER
    with interrupts_held():
        try:
            aside.mkdir(exist_ok=True)
            (aside / _UNFINISHED).touch()
            for name in outgoing:
                move(folder / name, aside / _OLD / name, shown_as=folder / name)
            write_names(aside / _INCOMING, incoming)
            for name in incoming:
                move(scratch / name, folder / name, shown_as=folder / name)
            (aside / _UNFINISHED).unlink()
        finally:
            undo_unfinished_swap(folder)


def has_unfinished_swap(folder: Path) -> bool:
    return (folder / _SWAP_FOLDER / _UNFINISHED).exists()


def undo_unfinished_swap(folder: Path) -> None:
    """Put back the old files if a swap did not finish, and clear up. If this is cut short, it can be done again."""
    aside = folder / _SWAP_FOLDER
    if has_unfinished_swap(folder):
        for name in reversed(read_names(aside / _INCOMING) or []):
            if (folder / name).is_file():
                _patiently((folder / name).unlink, folder / name)
        (aside / _INCOMING).unlink(missing_ok=True)
        for name in names_in(aside / _OLD):
            # A file that is there now was saved by the user after the swap had stopped.
            if not (folder / name).exists():
                move(aside / _OLD / name, folder / name, shown_as=folder / name)
        (aside / _UNFINISHED).unlink()
    shutil.rmtree(aside, ignore_errors=True)


def move(source: Path, target: Path, shown_as: Path) -> None:
    """Move one file. If Windows refuses, the error tells the user to close the file `shown_as`."""
    target.parent.mkdir(parents=True, exist_ok=True)
    _patiently(partial(source.replace, target), shown_as)


def _patiently(change: Callable[[], object], file: Path) -> None:
    for wait in (0, *_WAITS):
        time.sleep(wait)
        try:
            change()
        except PermissionError:
            continue
        return
    raise PermissionError(
        f"{file} cannot be replaced, because it is open in a program or is protected. "
        f"Close {file.name}, and run the same command again."
    )


def names_in(folder: Path) -> list[str]:
    """The files at any depth, by names such as "figures/kobe-plot.svg"."""
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if not path.is_dir())


def write_names(path: Path, names: Iterable[str]) -> None:
    path.write_text(json.dumps({"format_version": 1, "files": list(names)}, indent=1) + "\n", encoding="utf-8")


def read_names(path: Path) -> list[str] | None:
    """The names in a list of files, but none that leads out of the folder. None if it is absent or damaged."""
    try:
        names = json.loads(path.read_bytes())["files"]
        return [name for name in names if _INSIDE_THE_FOLDER.fullmatch(name)]
    except (FileNotFoundError, NotADirectoryError, ValueError, LookupError, TypeError):
        return None
