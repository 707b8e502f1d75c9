"""Which of a folder's files an earlier report of a study wrote.

Plugins name their own tables and figures, and may since have been uninstalled. So each page lists the files that were
written with it, in its head.
"""

import re
from pathlib import Path

from fishframe.io.output_folder import holds_results
from fishframe.report.folders import PAGE_NAME, figure_files, files_of, table_file

FILE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]*")
"""The names that a table or a figure may have. None leads out of the folder."""

_LIST = re.compile(r'<meta name="fishframe-(tables|figures)" content="([^"]*)">')

# Release 0.1.0 wrote no list. These are all the names that it used, so they never change.
_OLD_TABLES = ("metrics", "kobe", "choke", "conditioning", "f01")
_OLD_FIGURE_KINDS = (
    *("trade-offs", "ssb", "f", "catch", "estimates", "kobe", "choke", "conditioning", "sweep"),
    *("population-ssb", "area-ssb", "area-catch", "f01", "selectivity", "index-selectivity", "long-term"),
)
_OLD_FIGURE_PATTERNS = ("conditioning", *(f"{kind}-[0-9]*" for kind in _OLD_FIGURE_KINDS))


def report_files(folder: Path) -> list[Path]:
    """The files that an earlier report may have left in a folder, and none of the user's own.

    This is for a folder without the hidden list of its files, as release 0.1.0 left it.
    """
    page = folder / PAGE_NAME
    if not holds_results(folder):
        return []
    names = _listed_names(page) if page.exists() else {}
    if not names:
        return [*files_of(folder, _OLD_TABLES, _OLD_FIGURE_PATTERNS), page]
    tables = [table_file(folder, name) for name in names.get("tables", [])]
    figures = [path for name in names.get("figures", []) for path in figure_files(folder, name)]
    return [*tables, *figures, page]


def _listed_names(page: Path) -> dict[str, list[str]]:
    """The names that the page lists, under "tables" and "figures"."""
    names = {}
    with page.open(encoding="utf-8", errors="replace") as lines:
        for line in lines:
            if line.startswith("</head>"):
                break
            if match := _LIST.match(line):
                kind, listed = match.groups()
                names[kind] = [name for name in listed.split() if FILE_NAME.fullmatch(name)]
    return names
