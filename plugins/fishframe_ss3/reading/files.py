"""Finding a run's files, in any letter case and gzipped or not."""

from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path

POSTERIOR = "derived_posteriors.sso"
"""The file with the derived quantities of each MCMC draw."""

_REPORT = "report.sso"

_SIGNS_OF_A_RUN = ("starter.ss", "warning.sso", "echoinput.sso")
"""A folder with one of these and no report holds a run that failed, which must be named and not passed over."""

_SUFFIXES = {".sso", ".cor", ".ss", ".ss_new"}
"""The kinds of file that Stock Synthesis reads or writes."""


def files_named(folder: Path, pattern: str) -> list[Path]:
    """The files that match a pattern, which is given in lower case and without ".gz".

    Plain files come before gzipped ones. SS3 writes plain ones, so they are the newer if both exist.
    """
    matches = [path for path in folder.iterdir() if fnmatchcase(_plain_name(path), pattern) and path.is_file()]
    return sorted(matches, key=lambda path: (path.suffix.lower() == ".gz", path))


def file_named(folder: Path, name: str) -> Path | None:
    """The first of `files_named`, if there is one."""
    matches = files_named(folder, name)
    return matches[0] if matches else None


def report_in(path: Path) -> Path | None:
    """The report, given it or its folder. For a run that never wrote one, this is the path that it would have had."""
    if not path.is_dir():
        return path if ".sso" in _suffixes(path) else None
    report = file_named(path, _REPORT)
    if report is not None:
        return report
    was_started = any(files_named(path, name) for name in _SIGNS_OF_A_RUN)
    if was_started and not _has_runs_in_subfolders(path):
        return path / "Report.sso"
    return None


def is_posterior(path: Path) -> bool:
    return _plain_name(path) == POSTERIOR


def report_of_posterior(posterior: Path) -> Path | None:
    """The report beside a file of MCMC draws, or else the report one folder up."""
    folder = posterior.absolute().parent
    return file_named(folder, _REPORT) or file_named(folder.parent, _REPORT)


def posteriors_in(folder: Path) -> list[Path]:
    """The folder's own file of MCMC draws, and then that of each subfolder with "mcmc" in its name."""
    posteriors = [file_named(place, POSTERIOR) for place in (folder, *_mcmc_subfolders(folder))]
    return [path for path in posteriors if path is not None]


def files_of_run(path: Path) -> list[Path]:
    """Every file that may be read for a run, which is given by its folder, its report or its file of MCMC draws.

    A folder that cannot be listed adds nothing, since the reader cannot find anything in it either.
    """
    folder = path if path.is_dir() else path.absolute().parent
    files = _files_of_stock_synthesis(folder)
    if is_posterior(path):
        if not any(_plain_name(file) == _REPORT for file in files):
            files += _files_of_stock_synthesis(folder.parent)
    else:
        files += _posteriors_in_subfolders(folder)
    # A file that is given by its name is read whatever it is called.
    if path.is_file() and path.absolute() not in files:
        files.append(path.absolute())
    return files


def _files_of_stock_synthesis(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if _SUFFIXES & _suffixes(path) and path.is_file())
    except OSError:
        return []


def _posteriors_in_subfolders(folder: Path) -> list[Path]:
    posteriors = []
    with suppress(OSError):
        for subfolder in _mcmc_subfolders(folder):
            posteriors += [file for file in _files_of_stock_synthesis(subfolder) if is_posterior(file)]
    return posteriors


def _mcmc_subfolders(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if "mcmc" in path.name.lower() and path.is_dir())


def _has_runs_in_subfolders(folder: Path) -> bool:
    return any(files_named(path, _REPORT) for path in folder.iterdir() if path.is_dir())


def _plain_name(path: Path) -> str:
    return path.name.lower().removesuffix(".gz")


def _suffixes(path: Path) -> set[str]:
    return {suffix.lower() for suffix in path.suffixes}
