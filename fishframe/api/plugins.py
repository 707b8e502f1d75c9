"""The function behind `plugins`."""

import warnings
from typing import TYPE_CHECKING, Any

from fishframe.base.errors import ResultWarning, unknown
from fishframe.registry.discovery import clashes, entries
from fishframe.registry.listing import settings_of

if TYPE_CHECKING:
    import pandas as pd


def list_plugins(name: str | None = None) -> "pd.DataFrame":
    """List the components, metrics, procedures and studies that are installed.

    Parameters
    ----------
    name
        List only what has this name, and give its settings too.

    Returns
    -------
    pandas.DataFrame
        The columns are `kind`, `name`, `package` and `summary`. With a name, there is also `settings`.

    Examples
    --------
    >>> import fishframe as ff
    >>> installed = ff.list_plugins()
    >>> "hockey-stick" in installed.query("kind == 'hcr'")["name"].tolist()
    True
    """
    import pandas as pd

    return pd.DataFrame(plugin_rows(name))


def plugin_rows(name: str | None) -> list[dict[str, Any]]:
    """The rows of `list_plugins`. The command prints these, since importing pandas would be a third of its time."""
    chosen = [entry for entry in entries() if name in (None, entry.name, entry.full_name)]
    if not chosen:
        raise unknown("plugin", name, dict.fromkeys(entry.name for entry in entries()))
    for clash in clashes(chosen):
        warnings.warn(clash, ResultWarning, stacklevel=3)
    rows = []
    for entry in chosen:
        row: dict[str, Any] = {
            "kind": entry.kind,
            "name": entry.name,
            "package": entry.package,
            "summary": entry.summary,
        }
        if name is not None:
            row["settings"] = settings_of(entry.item)
        rows.append(row)
    return rows
