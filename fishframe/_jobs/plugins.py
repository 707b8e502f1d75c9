"""The function behind `plugins`."""

import pandas as pd

from fishframe.components.errors import require_known
from fishframe.registry.discovery import entries
from fishframe.registry.listing import settings_of


def list_plugins(name: str | None = None) -> pd.DataFrame:
    """What is installed: kind, name, package and summary. With a `name`, only that, and its settings too."""
    require_known("plugin", [] if name is None else [name], dict.fromkeys(entry.name for entry in entries()))
    chosen = [entry for entry in entries() if name in (None, entry.name)]
    rows = [{"kind": one.kind, "name": one.name, "package": one.package, "summary": one.summary} for one in chosen]
    table = pd.DataFrame(rows)
    return table if name is None else table.assign(settings=pd.Series([settings_of(entry.item) for entry in chosen]))
