"""Draws of status, and what they are worth."""

import numpy as np
import pandas as pd

from fishframe.base.arrays import Array, divide
from fishframe.components.values.status import logged
from fishframe.sources.estimates import SPREAD


def rows_of(years: np.ndarray, stock: Array, harvest: Array) -> pd.DataFrame:
    """Rows of a `Source`, but for their model and catch, from arrays [draw, year]."""
    count = len(stock)
    columns = {"year": np.tile(years, count), "iter": np.repeat(np.arange(count), len(years))}
    return pd.DataFrame(columns | {"stock": stock.ravel(), "harvest": harvest.ravel()} | dict.fromkeys(SPREAD, np.nan))


def moments(stock: Array, harvest: Array) -> dict[str, Array]:
    """The means and the `SPREAD` of draws along the first axis, for a method that makes a distribution of them."""
    means = stock.mean(axis=0), harvest.mean(axis=0)
    x, y, degrees = stock - means[0], harvest - means[1], max(len(stock) - 1, 1)
    sd_x, sd_y = np.sqrt((x**2).sum(axis=0) / degrees), np.sqrt((y**2).sum(axis=0) / degrees)
    correlation = divide((x * y).sum(axis=0) / degrees, sd_x * sd_y)
    spread = logged(divide(sd_x, means[0]), divide(sd_y, means[1]), correlation)
    return {"stock": means[0], "harvest": means[1], **dict(zip(SPREAD, spread, strict=True))}


def monte_carlo_error(values: Array, shares: Array, strata: np.ndarray) -> float:
    """Of the weighted mean of draws, each made within one of `strata`, whose weights are fixed."""
    stratum = pd.factorize(strata)[0]
    count = np.bincount(stratum)
    squares = np.bincount(stratum, (values - (np.bincount(stratum, values) / count)[stratum]) ** 2)
    return float(np.sqrt((np.bincount(stratum, shares) ** 2 * squares / np.maximum(count - 1, 1) / count).sum()))
