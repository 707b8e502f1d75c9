"""The table of an operating model's checks against its assessment."""

import pandas as pd
import xarray as xr

from fishframe.tables.from_dataset import by_prefix


def checks(results: xr.Dataset) -> pd.DataFrame:
    """The operating model's figures beside the published ones. The table is empty if it has none."""
    table = by_prefix(results, "check")
    if table.columns.empty:
        return table
    return table.assign(ratio=table["rebuilt"] / table["published"])
