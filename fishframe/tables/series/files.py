"""Which files of a folder hold the catches, the indices and their errors."""

from pathlib import Path
from typing import NamedTuple

from fishframe.base.errors import InputError
from fishframe.tables.find import find_table, is_table
from fishframe.tables.series.words import words_of

_ROLE_BY_WORD = {"se": "log_se", "cv": "cv"}
"""What a file of errors holds, by the word in its name. JABBA's are standard errors of the logarithm."""


class SeriesFiles(NamedTuple):
    catch: Path
    indices: Path
    errors: dict[Path, str]
    """The role of each file of errors."""
    are_of_jabba: bool
    """Whether they are named as JABBA's are, such as catchSWO.csv, cpueSWO.csv and seSWO.csv."""


def files_in(folder: Path) -> SeriesFiles:
    """The names catch.csv, index.csv, se.csv and cv.csv come first."""
    tables = [path for path in sorted(folder.iterdir()) if is_table(path)]
    plain_index = find_table(folder / "index.csv")
    index = plain_index or _only([path for path in tables if _holds(path, "cpue")], "index.csv", folder)
    catch = find_table(folder / "catch.csv")
    if catch is None and plain_index is None:
        catch = _only([path for path in tables if _holds(path, "catch")], "catch.csv", folder)
    if catch is None or index is None:
        name = "catch.csv" if catch is None else "index.csv"
        found = f" Its tables are: {', '.join(path.name for path in tables)}." if tables else ""
        raise InputError(
            f"has no {name}.{found} JABBA's files are known by catch, cpue and se in their names. Or give one table of "
            "year, catch and indices.",
            source=str(folder),
        )

    errors = {}
    for word, role in _ROLE_BY_WORD.items():
        file = find_table(folder / f"{word}.csv")
        if file is None and plain_index is None:
            file = _only([path for path in tables if _holds_errors(path, word, index)], f"{word}.csv", folder)
        if file is not None:
            errors[file] = role
    return SeriesFiles(catch, index, errors, are_of_jabba=plain_index is None)


def _name(path: Path) -> str:
    return path.name.partition(".csv")[0].lower()


def _holds(path: Path, quantity: str) -> bool:
    """A file such as cpue_se.csv holds errors."""
    return quantity in _name(path) and not set(words_of(path.name)) & set(_ROLE_BY_WORD)


def _holds_errors(path: Path, word: str, index: Path) -> bool:
    """The word stands alone in the name, or stands where the name of the indices' file has "cpue"."""
    if "catch" in _name(path):
        return False
    return word in words_of(path.name) or _name(path) == _name(index).replace("cpue", word)


def _only(paths: list[Path], plain_name: str, folder: Path) -> Path | None:
    if len(paths) > 1:
        cause = f"has several tables that may be its {plain_name}: {', '.join(path.name for path in paths)}."
        raise InputError(f"{cause} Keep one, or give the one you mean that name.", source=str(folder))
    return paths[0] if paths else None
