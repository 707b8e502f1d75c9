"""The function behind `plugins`."""

import warnings

import pandas as pd

from fishframe.base.errors import ResultWarning, unknown
from fishframe.registry.discovery import clashes, entries
from fishframe.registry.listing import settings_of


def list_plugins(name: str | None = None) -> pd.DataFrame:
    """What is installed: kind, name, package and summary. With a `name`, only that, and its settings too."""
    chosen = [entry for entry in entries() if name in (None, entry.name, entry.full_name)]
    if not chosen:
        raise unknown("plugin", name, dict.fromkeys(entry.name for entry in entries()))
    for clash in clashes(chosen):
        warnings.warn(clash, ResultWarning, stacklevel=2)
    rows = [(entry.kind, entry.name, entry.package, entry.summary) for entry in chosen]
    table = pd.DataFrame(rows, columns=["kind", "name", "package", "summary"])
    if name is None:
        return table
    return table.assign(settings=pd.Series([settings_of(entry.item) for entry in chosen]))
