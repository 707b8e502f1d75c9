"""An account of inputs in a few lines, for the terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

from fishframe.base.wording import listed

_MOST_FILES = 3
_MOST_COLUMNS = 12


def summary_of_inputs(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """Give a line for each table, one for the other files that were read, and one for those that were not."""
    roles_by_table: dict[str, dict[str, str | None]] = {}
    other_files = []
    unused_files = []
    for row in rows:
        if row["column"] is not None:
            roles_by_table.setdefault(row["file"], {})[row["column"]] = row["role"]
        elif row["role"] is not None:
            other_files.append(row["file"])
        else:
            unused_files.append(row["file"])

    lines = [_on_table(file, roles) for file, roles in roles_by_table.items()]
    if other_files:
        lines.append(f"Read {listed(other_files, _MOST_FILES)}.")
    if unused_files:
        lines.append(f"Files not used: {listed(unused_files)}.")
    return lines


def _on_table(file: str, roles: Mapping[str, str | None]) -> str:
    columns_by_role: dict[str | None, list[str]] = {}
    for column, role in roles.items():
        columns_by_role.setdefault(role, []).append(column)
    unused = columns_by_role.pop(None, [])

    parts = []
    for role, columns in columns_by_role.items():
        if len(columns) == 1 and columns[0].lower() == role:
            parts.append(columns[0])
        else:
            parts.append(f"{role} ({listed(columns, _MOST_COLUMNS)})")
    line = f"Read {file}: {', '.join(parts) or 'no column'}."
    if unused:
        line += f" Not used: {listed(unused, _MOST_COLUMNS)}."
    return line
