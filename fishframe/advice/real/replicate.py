"""One replicate's observations, written as the real data would be."""

from pathlib import Path

import numpy as np
import pandas as pd

from fishframe.advice.real.files import CATCH_AT_AGE, SERIES_TABLE, table_name
from fishframe.advice.real.series import INDEX_PREFIX
from fishframe.base.arrays import Array
from fishframe.components.values.cycle import Observations
from fishframe.mse.data.plan import is_sample
from fishframe.tables.write import write_csv


def write_tables(observed: Observations, needs: set[str], columns: pd.DataFrame, folder: Path) -> None:
    """`observed` holds one replicate. `columns` are further series by year, such as the earlier advice."""
    by_name = {"catch": observed.catch} | {INDEX_PREFIX + name: values for name, values in observed.indices.items()}
    series = pd.DataFrame({name: values[:, 0] for name, values in by_name.items()}, index=observed.years)
    series = series.join(columns, how="outer").rename_axis("year").reset_index()
    tables = {SERIES_TABLE: series}

    for need in filter(is_sample, needs):
        kind, _, name = need.partition(":")
        sample = observed.samples[name]
        tables[table_name(kind, name)] = _long(sample.years, kind.removesuffix("s"), sample.classes, sample.counts)
    if observed.catch_at_age is not None and observed.ages is not None:
        tables[CATCH_AT_AGE] = _long(observed.years, "age", observed.ages, observed.catch_at_age)
        for name, numbers in observed.index_catch_at_age.items():
            if not np.isnan(numbers).all():
                tables[table_name(CATCH_AT_AGE, name)] = _long(observed.years, "age", observed.ages, numbers)
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")


def _long(years: np.ndarray, key: str, classes: np.ndarray, numbers: Array) -> pd.DataFrame:
    rows = pd.MultiIndex.from_product([years.tolist(), classes.tolist()], names=["year", key])
    return pd.DataFrame({"numbers": numbers.ravel()}, rows).dropna().reset_index()
