"""Summaries of draws of status, and how far a count of draws can be trusted."""

import numpy as np
import pandas as pd

from fishframe.base.arrays import Array, divide
from fishframe.components.values.status import logged
from fishframe.sources.estimates import SPREAD


def moments(stock: Array, harvest: Array) -> dict[str, Array]:
    """The means and the `SPREAD` of draws along the first axis, for a method that makes a distribution of them."""
    mean_stock = stock.mean(axis=0)
    mean_harvest = harvest.mean(axis=0)
    stock_deviations = stock - mean_stock
    harvest_deviations = harvest - mean_harvest
    degrees_of_freedom = max(len(stock) - 1, 1)
    sd_stock = np.sqrt((stock_deviations**2).sum(axis=0) / degrees_of_freedom)
    sd_harvest = np.sqrt((harvest_deviations**2).sum(axis=0) / degrees_of_freedom)
    covariance = (stock_deviations * harvest_deviations).sum(axis=0) / degrees_of_freedom
    correlation = divide(covariance, sd_stock * sd_harvest)
    spread = logged(divide(sd_stock, mean_stock), divide(sd_harvest, mean_harvest), correlation)
    return {"stock": mean_stock, "harvest": mean_harvest, **dict(zip(SPREAD, spread, strict=True))}


def monte_carlo_error(values: Array, shares: Array, strata: np.ndarray) -> float:
    """The standard error of a weighted mean of draws. Each draw was made within one of `strata`, of fixed weight.

    It is sqrt(sum of W^2 s^2 / n) over the strata, each with its weight W, its variance s^2 and its n draws.
    """
    stratum = pd.factorize(strata)[0]
    counts = np.bincount(stratum)
    means = np.bincount(stratum, values) / counts
    sums_of_squares = np.bincount(stratum, (values - means[stratum]) ** 2)
    weights = np.bincount(stratum, shares)
    return float(np.sqrt((weights**2 * sums_of_squares / np.maximum(counts - 1, 1) / counts).sum()))
