"""The function behind `plugins`."""

import warnings

import pandas as pd

from fishframe.base.errors import ResultWarning, unknown
from fishframe.registry.discovery import clashes, entries
from fishframe.registry.listing import settings_of


def list_plugins(name: str | None = None) -> pd.DataFrame:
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
