"""Where a report keeps its files, and when it may replace those of an earlier one."""

from collections.abc import Iterable
from pathlib import Path

from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.io.folders.lock import make_whole
from fishframe.io.folders.replacing import PAGE_NAME as PAGE_NAME
from fishframe.io.folders.replacing import earlier_report, require_inputs_kept
from fishframe.io.results_file import FILE_NAME as RESULTS_NAME

FIGURES_FOLDER = "figures"
_FIGURE_ENDINGS = ("svg", "png")


def table_file(folder: Path, name: str) -> Path:
    return folder / f"{name}.csv"


def figure_files(folder: Path, name: str) -> list[Path]:
    """The SVG file and the PNG file of a figure."""
    return [folder / FIGURES_FOLDER / f"{name}.{ending}" for ending in _FIGURE_ENDINGS]


def files_of(folder: Path, tables: Iterable[str], figure_patterns: Iterable[str]) -> list[Path]:
    """The places of these tables, and the folder's figures whose names match these patterns."""
    paths = [table_file(folder, name) for name in tables]
    for pattern in figure_patterns:
        for ending in _FIGURE_ENDINGS:
            paths += folder.glob(f"{FIGURES_FOLDER}/{pattern}.{ending}")
    return paths


def holds_other_report(folder: Path, fingerprint: str) -> bool:
    """Whether the folder has a page that was not written with this fingerprint."""
    page = folder / PAGE_NAME
    return page.is_file() and f'name="fishframe" content="{fingerprint}"'.encode() not in page.read_bytes()


def require_replaceable(
    folder: Path, fingerprint: str, tables: Iterable[str], inputs: Iterable[str | Path | None]
) -> None:
    """Refuse a folder that holds a report with another fingerprint, or an input that the new one would replace."""
    make_whole(folder)
    if (folder / RESULTS_NAME).exists() or holds_other_report(folder, fingerprint):
        cause = f"holds another kind of report. Choose another folder with {option('out')}."
        raise InputError(cause, source=str(folder))
    replaced = [*earlier_report(folder), *(table_file(folder, name).name for name in tables)]
    require_inputs_kept(folder, replaced, inputs)
