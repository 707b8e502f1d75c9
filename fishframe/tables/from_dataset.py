"""Taking a table out of a labelled dataset."""

import pandas as pd
import xarray as xr


def by_prefix(result: xr.Dataset, prefix: str, index: str | None = None) -> pd.DataFrame:
    """The variables whose names start so, as columns without that start."""
    names = [str(name) for name in result.variables if str(name).startswith(f"{prefix}_")]
    table = pd.DataFrame({name.removeprefix(f"{prefix}_"): result[name].values for name in names})
    if index is not None:
        table.insert(0, index, table.pop(index) if index in table else result[index].values)
    return table
