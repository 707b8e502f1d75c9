"""Finding a run's files, by their names alone. Any of them may be gzipped, and capitals do not count."""

import re
from pathlib import Path

from fishframe import InputError

_REPORT = re.compile(r"plot(?!q0).*\.rep")
"""The program's older versions write the history without fishing to a report of its own, plotq0-NAME.rep."""
_OWN_FILES = re.compile(r".*\.(rep|par|var)")
_SHARED_FILES = re.compile(r".*\.frq|labels\.tmp|selblocks\.dat")
"""The runs of a grid may have one copy of each of these between them."""
_LEVELS_UP = 2
_NUMBERED = re.compile(r"plot-(\d+)(\.par)?\.rep")
_LAST_PHASE = re.compile(r"plot-(final|out)(\.par)?\.rep")


def plain_name(path: Path) -> str:
    return path.name.lower().removesuffix(".gz")


def reports_at(path: Path) -> list[Path]:
    """The file itself if it is a report, or the reports in this very folder."""
    if path.is_dir():
        return _matching(path, _REPORT)
    name = plain_name(path)
    return [path] if _REPORT.fullmatch(name) or name.endswith(".par.rep") else []


def choose_report(path: Path) -> tuple[Path, list[Path]]:
    """The report of the last phase of the fit, and the folder's other reports."""
    reports = reports_at(path)
    of_fits = [report for report in reports if "hess" not in plain_name(report)] or reports
    candidates = [report for report in of_fits if _LAST_PHASE.fullmatch(plain_name(report))] or of_fits
    phases = {report: match for report in candidates if (match := _NUMBERED.fullmatch(plain_name(report)))}
    if len(phases) == len(candidates):
        candidates = [max(phases, key=lambda report: int(phases[report][1]))]
    if len({plain_name(report) for report in candidates}) > 1:
        names = ", ".join(report.name for report in candidates)
        cause = f"holds several reports of MULTIFAN-CL: {names}. Give the one that you mean in place of the folder."
        raise InputError(cause, source=str(path))
    return candidates[0], [report for report in reports if report != candidates[0]]


def files_of_run(path: Path) -> list[Path]:
    folder = path if path.is_dir() else path.parent
    shared = [file for place in _places(folder) for file in _matching(place, _SHARED_FILES)]
    return [*_matching(folder, _OWN_FILES), *shared]


def beside(report: Path, *names: str) -> Path | None:
    """The file in the report's folder that has the first of these names."""
    return _first_named([report.parent], names)


def beside_or_above(report: Path, *names: str) -> Path | None:
    """As `beside`, but it may also be in a folder above, where a grid keeps what its runs share."""
    return _first_named(_places(report.parent), names)


def with_suffix(report: Path, suffix: str) -> list[Path]:
    """The files in the report's folder whose names end so."""
    return _matching(report.parent, re.compile(".*" + re.escape(suffix)))


def _places(folder: Path) -> list[Path]:
    return [folder, *folder.resolve().parents[:_LEVELS_UP]]


def _first_named(folders: list[Path], names: tuple[str, ...]) -> Path | None:
    for folder in folders:
        for name in names:
            files = _matching(folder, re.compile(re.escape(name.lower())))
            if files:
                return files[0]
    return None


def _matching(folder: Path, pattern: re.Pattern[str]) -> list[Path]:
    try:
        paths = [path for path in folder.iterdir() if pattern.fullmatch(plain_name(path))]
    except OSError:
        return []  # A folder above the run may be closed to this user.
    return sorted(path for path in paths if path.is_file() and not path.name.startswith("._"))
