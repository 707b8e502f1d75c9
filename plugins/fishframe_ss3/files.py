"""Finding a run's files, in any letter case and gzipped or not; and reading a cell of one."""

import math
from fnmatch import fnmatchcase
from pathlib import Path

# A folder with one of these and no report holds a run that failed, which must be named and not passed over.
_TRACES = ("starter.ss", "warning.sso", "echoinput.sso")
_SUFFIXES = {".sso", ".cor", ".ss", ".ss_new"}


def files_named(folder: Path, pattern: str) -> list[Path]:
    """Plain files come before gzipped ones: SS3 writes plain ones, so they are the newer if both exist."""
    found = [path for path in folder.iterdir() if fnmatchcase(path.name.lower().removesuffix(".gz"), pattern)]
    return sorted((path for path in found if path.is_file()), key=lambda path: (path.suffix.lower() == ".gz", path))


def files_of_runs(folder: Path) -> list[Path]:
    """The files in a folder that are of a kind that Stock Synthesis reads or writes."""
    files = (path for path in folder.iterdir() if path.is_file())
    return sorted(path for path in files if _SUFFIXES & {suffix.lower() for suffix in path.suffixes})


def report_in(path: Path) -> Path | None:
    """The report, given it or its folder. For a run that never wrote one, the path that it would have had."""
    if not path.is_dir():
        return path if ".sso" in (suffix.lower() for suffix in path.suffixes) else None
    if reports := files_named(path, "report.sso"):
        return reports[0]
    if any(files_named(path, name) for name in _TRACES) and not any(
        files_named(inner, "report.sso") for inner in path.iterdir() if inner.is_dir()
    ):
        return path / "Report.sso"
    return None


def number(cell: str) -> float:
    """NaN for `_`, `NA`, `-nan`, `-1.#IND` and whatever else SS3 prints for no number."""
    try:
        value = float(cell)
    except ValueError:
        return math.nan
    return 0.0 if abs(value) < 1e-300 else value  # one over it would overflow
