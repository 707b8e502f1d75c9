"""Writing tables as CSV."""

from pathlib import Path

import pandas as pd

_FORMULA_SIGNS = ("=", "+", "-", "@")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets a leading apostrophe, in the headings too."""
    safe_table = table.apply(_safe_column).rename(columns=_safe_cell)
    safe_table.to_csv(path, index=False, lineterminator="\n", encoding="utf-8")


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
