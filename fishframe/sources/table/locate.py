"""Finding the table of results that a name stands for."""

from importlib.resources import as_file, files
from pathlib import Path

import attrs

from fishframe.base.errors import InputError
from fishframe.registry.discovery import entries
from fishframe.sources.estimates import StatusTable
from fishframe.sources.references import AGAINST_MSY, References
from fishframe.sources.table.read import holds_status, is_status_table, read_status_table
from fishframe.tables.find import only_table_in
from fishframe.tables.inputs.account import current_account
from fishframe.tables.r.unpacking import r_files_in

EXAMPLE = "example-grid"
"""The name of the made-up table that ships with fishframe."""


def is_example(source: str | Path) -> bool:
    """A user's own file or folder of that name comes first."""
    return str(source) == EXAMPLE and not Path(source).exists()


def table_at(source: str | Path, references: References = AGAINST_MSY) -> StatusTable:
    """The table for a source in which no run was found. A folder stands for the one table of results in it."""
    path = Path(source)
    if is_example(source):
        with as_file(files("fishframe.data") / f"{EXAMPLE}.csv") as example:
            current_account().file(example).name = EXAMPLE
            table = read_status_table(example, references)
            return attrs.evolve(table, name=EXAMPLE, notes=("This example is made up.",))
    if not path.exists():
        cause = f"does not exist. Give a run's folder, a folder of runs or a table; or try {EXAMPLE}."
        raise InputError(cause, source=str(source))
    return read_status_table(_only_table_in(path) if path.is_dir() else path, references)


def _only_table_in(folder: Path) -> Path:
    if only_file := only_table_in(folder):
        return only_file
    tables = [path for path in sorted(folder.iterdir()) if is_status_table(path)]
    if not tables:
        tables = [path for path in r_files_in(folder) if holds_status(path)]
    if len(tables) == 1:
        return tables[0]
    if tables:
        cause = f"holds several tables of results. Give one of them: {', '.join(path.name for path in tables)}."
    else:
        readers = " ".join(entry.summary for entry in entries("reader"))
        cause = (
            "holds no assessment run in it or its subfolders, nor a table of stock and harvest. "
            f"These runs can be read. {readers}"
        )
    raise InputError(cause, source=str(folder))
