"""Finding a table in a folder, whatever the case and the ending of its name."""

from pathlib import Path

from fishframe.base.errors import InputError
from fishframe.tables.headings import plain

_ENDINGS = ("csv", "tsv", "tab", "txt", "xlsx", "xls", "xlsm", "xlsb", "ods")
_HIDDEN_FILE = "."
_EXCEL_LOCK_FILE = "~$"
_FILES_OF_WINDOWS = ("desktop.ini", "thumbs.db")


def is_hidden(path: Path) -> bool:
    """Whether a file is one that a system or a program made, and that the user does not see."""
    return path.name.startswith((_HIDDEN_FILE, _EXCEL_LOCK_FILE)) or path.name.lower() in _FILES_OF_WINDOWS


def is_table(path: Path) -> bool:
    """Whether a file is named like a table, gzipped or not."""
    if is_hidden(path):
        return False
    ending = path.name.lower().removesuffix(".gz").rpartition(".")[2]
    return ending in _ENDINGS and path.is_file()


def find_table(path: Path) -> Path | None:
    """Give that file, or else the one table beside it whose name differs only in its case or its ending."""
    if path.is_file():
        return path
    folder = path.parent
    if not folder.is_dir():
        return None
    similar = [file for file in sorted(folder.iterdir()) if _plain_name(file) == _plain_name(path)]
    # A name that differs only in its case is preferred to one with another ending.
    matches = [file for file in similar if file.name.lower() == path.name.lower()]
    if not matches:
        matches = [file for file in similar if is_table(file)]
    if len(matches) > 1:
        raise InputError(f"holds {' and '.join(file.name for file in matches)}. Keep one.", source=str(folder))
    return matches[0] if matches else None


def only_table_in(folder: Path) -> Path | None:
    """Give the table in a folder that holds nothing else. A text file may be anything, and so does not count."""
    paths = [path for path in folder.iterdir() if not is_hidden(path)]
    if len(paths) == 1 and is_table(paths[0]) and paths[0].suffix.lower() != ".txt":
        return paths[0]
    return None


def _plain_name(path: Path) -> str:
    """Give a file's name in plain form, and without any ending."""
    return plain(path.name.partition(".")[0])
