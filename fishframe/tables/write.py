"""Writing tables as CSV."""

from pathlib import Path

import pandas as pd

_FORMULA_SIGNS = ("=", "+", "-", "@")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets a leading apostrophe, in the headings too."""
    safe_table = table.apply(_safe_column).rename(columns=_safe_cell)
    write_csv_text(safe_table.to_csv(index=False, lineterminator="\n"), path)


def write_csv_text(text: str, path: Path) -> None:
    """Text that is not ASCII gets a byte-order mark, without which Excel on Windows does not take it as UTF-8."""
    path.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def _safe_column(column: pd.Series) -> pd.Series:
    if pd.api.types.is_numeric_dtype(column):
        return column
    return column.map(_safe_cell)


def _safe_cell(cell: object) -> object:
    if isinstance(cell, str) and _may_run_as_formula(cell):
        return f"'{cell}"
    return cell


def _may_run_as_formula(text: str) -> bool:
    return text.startswith(("\t", "\r")) or text.lstrip().startswith(_FORMULA_SIGNS)
