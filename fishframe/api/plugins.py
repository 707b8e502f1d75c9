"""The functions behind `plugins` and `new plugin`."""

import warnings

import pandas as pd

from fishframe.base.errors import ResultWarning, unknown
from fishframe.registry.discovery import clashes, entries
from fishframe.registry.listing import settings_of


def list_plugins(name: str | None = None) -> pd.DataFrame:
    """What is installed: kind, name, package and summary. With a `name`, only that, and its settings too."""
    if not (chosen := [entry for entry in entries() if name in (None, entry.name, entry.full_name)]):
        raise unknown("plugin", name, dict.fromkeys(entry.name for entry in entries()))
    for clash in clashes(chosen):
        warnings.warn(clash, ResultWarning, stacklevel=2)
    rows = [{"kind": one.kind, "name": one.name, "package": one.package, "summary": one.summary} for one in chosen]
    table = pd.DataFrame(rows)
    return table if name is None else table.assign(settings=pd.Series([settings_of(entry.item) for entry in chosen]))
