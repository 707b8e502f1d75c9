"""Taking a table out of a labelled dataset."""

import pandas as pd
import xarray as xr


def by_prefix(result: xr.Dataset, prefix: str, index: str | None = None) -> pd.DataFrame:
    """Make a table of the variables named PREFIX_NAME, each as the column NAME.

    `index` names the first column. It is one of those columns, or else another variable of the dataset.
    """
    start = f"{prefix}_"
    names = [str(name) for name in result.variables if str(name).startswith(start)]
    table = pd.DataFrame({name.removeprefix(start): result[name].values for name in names})
    if index is not None:
        first_column = table.pop(index) if index in table else result[index].values
        table.insert(0, index, first_column)
    return table
