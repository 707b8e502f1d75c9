"""Making the small tables of a fit. Done in pandas's usual way, that takes a tenth of the fit's time."""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd


def quick_table(columns: dict[str, np.ndarray]) -> "pd.DataFrame":
    """The same as `pd.DataFrame(columns)`, for columns of floats. Only the first may be of text instead."""
    import pandas as pd

    from_blocks = _maker_from_blocks()
    if from_blocks is None:
        return pd.DataFrame(columns)
    arrays = list(columns.values())
    first_of_floats = int(arrays[0].dtype == object)
    blocks: list[Any] = [(np.array(arrays[first_of_floats:], dtype=float), np.arange(first_of_floats, len(arrays)))]
    if first_of_floats:
        blocks.append((pd.array(arrays[0], dtype=_type_of_text(), copy=False), np.arange(1)))
    table: pd.DataFrame = from_blocks(blocks, pd.RangeIndex(len(arrays[0])), _headings(tuple(columns)).copy())
    return table


@cache
def _maker_from_blocks() -> Any:
    """pandas 3 has a way to make a table without examining its values. It is None in pandas 2."""
    if _type_of_text() == np.dtype(object):
        return None
    try:
        return import_module("pandas.api.internals").create_dataframe_from_blocks
    except (ImportError, AttributeError):
        return None


@cache
def _type_of_text() -> Any:
    """pandas is slow to find a type by its name."""
    import pandas as pd

    return pd.Series(["text"]).dtype


@cache
def _headings(names: tuple[str, ...]) -> "pd.Index[str]":
    import pandas as pd

    return pd.Index(names)
