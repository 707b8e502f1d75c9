"""Summaries of draws of status, and how far a count of draws can be trusted."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishframe.base.arrays import Array, divide
from fishframe.components.values.status import TINY
from fishframe.sources.estimates import SPREAD

_QUARTILES_APART = 1.3489795
"""How many standard deviations lie between the quartiles of a normal distribution."""


def fitted_lognormal(stock: Array, harvest: Array) -> dict[str, Array]:
    """The medians and the `SPREAD` of draws along the first axis, for a method that makes a distribution of them.

    A collapsed replicate can have an F of hundreds of times Fmsy, and a few of those would decide a mean and a standard
    deviation. So the spread is read from the quartiles of the logs, and their correlation is that of the normal scores
    of their ranks.
    """
    sd_stock = _sd_of_logs(stock)
    sd_harvest = _sd_of_logs(harvest)
    stock_scores = _normal_scores(stock)
    harvest_scores = _normal_scores(harvest)
    sizes = np.linalg.norm(stock_scores, axis=0) * np.linalg.norm(harvest_scores, axis=0)
    correlation = divide((stock_scores * harvest_scores).sum(axis=0), sizes).clip(-1, 1)
    spread = dict(zip(SPREAD, (sd_stock, sd_harvest, correlation), strict=True))
    return {"stock": np.median(stock, axis=0), "harvest": np.median(harvest, axis=0), **spread}


def _sd_of_logs(ratios: Array) -> Array:
    lower, upper = np.quantile(np.log(np.maximum(ratios, TINY)), [0.25, 0.75], axis=0)
    return np.asarray((upper - lower) / _QUARTILES_APART)


def _normal_scores(ratios: Array) -> Array:
    from scipy.special import ndtri

    ranks = pd.DataFrame(ratios).rank().to_numpy()
    return np.asarray(ndtri(ranks / (len(ratios) + 1)))


def monte_carlo_error(values: Array, shares: Array, strata: np.ndarray, origins: np.ndarray | None = None) -> float:
    """The standard error of a weighted mean of draws. Each draw was made within one of `strata`, of fixed weight.

    It is sqrt(sum of W^2 s^2 / n) over the strata, each with its weight W, its variance s^2 and its n draws.

    Values with the same one of `origins` are not independent, as when several replicates start from one bootstrap run.
    Their weighted deviations are then added up before they are squared, and n counts the origins. This is the usual
    error of a sample of clusters. An origin lies within one stratum.
    """
    return monte_carlo_errors([values], shares, strata, origins)[0]


def monte_carlo_errors(
    quantities: Sequence[Array], shares: Array, strata: np.ndarray, origins: np.ndarray | None = None
) -> list[float]:
    """The `monte_carlo_error` of each of several quantities of the same draws."""
    stratum = pd.factorize(strata)[0]
    origin = np.arange(len(strata)) if origins is None else pd.factorize(origins)[0]
    draws_in_stratum = np.bincount(stratum)
    stratum_of_origin = np.empty(origin.max() + 1, dtype=np.intp)
    stratum_of_origin[origin] = stratum
    counts = np.bincount(stratum_of_origin)
    errors = []
    for values in quantities:
        means = np.bincount(stratum, values) / draws_in_stratum
        deviation_of_origin = np.bincount(origin, shares * (values - means[stratum]))
        sums_of_squares = np.bincount(stratum_of_origin, deviation_of_origin**2)
        errors.append(float(np.sqrt((sums_of_squares * counts / np.maximum(counts - 1, 1)).sum())))
    return errors
