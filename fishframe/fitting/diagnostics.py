"""Two checks of how a model fits each index: a runs test of its residuals, and the skill of its hindcasts.

References
----------
Carvalho et al. (2021). A cookbook for using model diagnostics in integrated stock assessments. Fish. Res. 240, 105959.
Kell et al. (2021). Validation of stock assessment methods: is it me or my model talking? ICES J. Mar. Sci. 78, 2244.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.base.arrays import Array
from fishframe.components.fit import Fit

FEWEST_RESIDUALS = 5
"""With fewer, the test cannot reject at 5% whatever their signs, and it is not made."""
_ROUNDING = 1e-9
"""A residual that is smaller than this has no sign."""


class RunsTest(NamedTuple):
    """A run is a stretch of residuals with the same sign."""

    residuals: int
    runs: int
    expected_runs: float
    runs_p: float
    """The chance of so few runs if the signs were in random order. It is NaN if there is no test."""


def runs_test(residuals: Array) -> RunsTest:
    """Wald and Wolfowitz's test about zero. It is one-sided, and uses the normal approximation.

    With a residuals above zero and b below, and n = a + b, the number of runs has the mean m = 1 + 2 a b / n and the
    variance (m - 1) (m - 2) / (n - 1).
    """
    is_above = residuals[np.abs(residuals) > _ROUNDING] > 0
    count = len(is_above)
    if count == 0:
        return RunsTest(0, 0, math.nan, math.nan)
    runs = 1 + int(np.count_nonzero(is_above[1:] != is_above[:-1]))
    above = int(is_above.sum())
    mean = 1 + 2 * above * (count - above) / count
    if count < FEWEST_RESIDUALS or runs == 1:
        return RunsTest(count, runs, mean, math.nan)
    variance = (mean - 1) * (mean - 2) / (count - 1)
    return RunsTest(count, runs, mean, NormalDist(mean, math.sqrt(variance)).cdf(runs))


def with_runs_tests(result: xr.Dataset, fit: Fit) -> xr.Dataset:
    """Add the runs test of each index, over the axis `index`. A fit that lists no residuals gets none."""
    if not {"series", "time", "observed", "predicted"} <= set(fit.series):
        return result
    indices = fit.series[~fit.series["series"].isin(fit.catch_series)]
    tests = {}
    for name, rows in indices.groupby("series", sort=False):
        in_order = rows.sort_values("time", kind="stable")
        tests[name] = runs_test(np.log(in_order["observed"] / in_order["predicted"]).to_numpy())
    if not tests:
        return result
    columns = zip(RunsTest._fields, zip(*tests.values(), strict=True), strict=True)
    variables = {f"index_{column}": ("index", list(values)) for column, values in columns}
    return result.assign_coords(index=list(tests)).assign(variables)


def with_hindcasts(result: xr.Dataset, fit: Fit, peels: Sequence[Fit]) -> xr.Dataset:
    """Add each peel's predictions, over the axis `hindcast`, and the mean absolute scaled error of each index.

    MASE is the mean of |ln(observed / predicted)| over the same mean for a naive prediction, which is the last value
    that the peel had. So below 1, the model predicts an index better than assuming no change does.
    """
    tables = [
        _beside_naive(peel.hindcast, fit.series).assign(peel=years)
        for years, peel in enumerate(peels, start=1)
        if peel.hindcast is not None and len(peel.hindcast)
    ]
    failed = [str(years) for years, peel in enumerate(peels, start=1) if peel.hindcast is None]
    if failed and len(failed) < len(peels):
        result.attrs["notes"].append(f"Peels whose hindcast failed are left out of MASE: {', '.join(failed)}.")
    if not tables:
        return result
    hindcasts = pd.concat(tables).dropna().sort_values("time", kind="stable")
    errors = hindcasts[["predicted", "naive"]].div(hindcasts["observed"], axis=0).apply(np.log).abs()
    by_index = errors.groupby(hindcasts["series"].to_numpy())
    names = result["index"].values
    mean_errors = by_index.mean().reindex(names)
    mase = mean_errors["predicted"] / mean_errors["naive"].where(mean_errors["naive"] > 0)
    variables = {f"hindcast_{heading}": ("hindcast", column.to_numpy()) for heading, column in hindcasts.items()}
    variables["index_hindcasts"] = ("index", by_index.size().reindex(names, fill_value=0).to_numpy())
    variables["index_mase"] = ("index", mase.to_numpy())
    return result.assign(variables)


def _beside_naive(hindcast: pd.DataFrame, series: pd.DataFrame) -> pd.DataFrame:
    """One peel's predictions, with the last value that it had of each index, and that value's time."""
    first_unseen = hindcast.groupby("series")["time"].min()
    seen = series[series["time"] < series["series"].map(first_unseen)]
    last_seen = seen.sort_values("time").groupby("series").last()
    return hindcast.assign(
        naive=hindcast["series"].map(last_seen["observed"]), naive_time=hindcast["series"].map(last_seen["time"])
    )
