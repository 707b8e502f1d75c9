"""The joint distribution of stock and harvest: a mixture of bivariate lognormals or normals, integrated exactly."""

import numpy as np
from attrs import Factory, frozen

from fishframe.base.arrays import Array, Flags, Positions, divide
from fishframe.base.reprs import Printed
from fishframe.base.roots import bisect

MOST_CORRELATION = 0.9999
Z95 = 1.959964
"""A 95% interval reaches this many standard deviations to each side."""
TINY = 1e-12
"""Stands in for a ratio of zero, which has no logarithm."""

_HALVINGS = 50
_CERTAIN_SCORE = 40.0
"""Beyond this many standard deviations, a normal probability is exactly 0 or 1 as a float."""
_NEARLY_ZERO_SCORE = 1e-100
_LEVEL_ROUNDING = 1e-10
"""A cumulative weight this near to a level counts as equal to it."""

# These caps on exponents prevent overflow. They lie far beyond any real stock's uncertainty.
_MOST_LOG_COVARIANCE = 700.0
_MOST_LOG_FACTOR = 600.0
_MOST_LOG_VARIANCE = 100.0


@frozen(kw_only=True, eq=False)
class StatusDistribution(Printed):
    """The status of a stock in one year, as a mixture of bivariate lognormal distributions.

    Each array has one entry for each part of the mixture. A part without spread is a single point.

    Parameters
    ----------
    weight
        Each part's weight. The weights need not add to one.
    stock, harvest
        Each part's median of the two ratios.
    sd_log_stock, sd_log_harvest
        The standard deviations of their logs.
    corr_log
        The correlation of their logs. It is used within +/-0.9999.
    symmetric
        Where true, the part is normal instead, with its median as its mean and the same coefficients of variation. Its
        spread is then read back through equations 2 and 3 of Winker et al., so that standard errors and a correlation
        which were turned into logs by them come back unchanged.

    References
    ----------
    .. [1] Winker, Walter, Cardinale and Fu. A multivariate lognormal Monte-Carlo approach for estimating structural
       uncertainty about the stock status and future projections for Indian Ocean yellowfin tuna.

    Examples
    --------
    >>> import numpy as np
    >>> import fishframe as ff
    >>> status = ff.StatusDistribution(
    ...     weight=np.array([1.0]),
    ...     stock=np.array([1.2]),
    ...     harvest=np.array([0.9]),
    ...     sd_log_stock=np.array([0.2]),
    ...     sd_log_harvest=np.array([0.25]),
    ...     corr_log=np.array([-0.8]),
    ... )
    >>> round(status.quadrants()["green"], 2)
    0.64
    """

    weight: Array
    stock: Array
    harvest: Array
    sd_log_stock: Array
    sd_log_harvest: Array
    corr_log: Array
    symmetric: Flags = Factory(lambda self: np.zeros(len(self.weight), dtype=bool), takes_self=True)

    @property
    def shares(self) -> Array:
        """The weights, scaled to add to one."""
        return np.asarray(self.weight / self.weight.sum())

    @property
    def correlation(self) -> Array:
        """The correlation of the logs. In a symmetric part, it is that of the ratios themselves."""
        sd_product = self.sd_log_stock * self.sd_log_harvest
        log_covariance = np.minimum(self.corr_log * sd_product, _MOST_LOG_COVARIANCE)
        of_ratios = divide(np.expm1(log_covariance), sd_product)
        correlation = np.where(self.symmetric, of_ratios, self.corr_log)
        return np.clip(correlation, -MOST_CORRELATION, MOST_CORRELATION)

    @property
    def is_points(self) -> bool:
        """Whether no part has any spread."""
        return not (self.sd_log_stock.any() or self.sd_log_harvest.any())

    def quadrants_by_part(self) -> dict[str, Array]:
        """Each part's probability of each Kobe quadrant. A point at exactly 1 is not below 1."""
        if self.is_points:
            overfished = (self.stock < 1).astype(float)
            no_overfishing = (self.harvest < 1).astype(float)
            yellow = overfished * no_overfishing
        else:
            from scipy.special import ndtr

            stock_score = self._score("stock", 1.0)
            harvest_score = self._score("harvest", 1.0)
            overfished = ndtr(stock_score)
            no_overfishing = ndtr(harvest_score)
            yellow = _both_below(stock_score, harvest_score, self.correlation)
        # Rounding must not push the joint probability outside what the two separate ones allow.
        yellow = np.clip(yellow, overfished + no_overfishing - 1, np.minimum(overfished, no_overfishing))
        yellow = np.maximum(yellow, 0.0)
        return {
            "green": no_overfishing - yellow,
            "yellow": yellow,
            "orange": np.maximum(1 - overfished - no_overfishing + yellow, 0.0),
            "red": overfished - yellow,
        }

    def quadrants(self) -> dict[str, float]:
        """The whole mixture's probability of each Kobe quadrant."""
        by_part = self.quadrants_by_part()
        return {name: float(self.weight @ by_part[name] / self.weight.sum()) for name in by_part}

    def quantiles(self, name: str, levels: Array) -> Array:
        """Give quantiles of one ratio, over the whole mixture.

        Parameters
        ----------
        name
            "stock" or "harvest".
        levels
            The levels of probability, from 0 to 1.

        Returns
        -------
        numpy.ndarray
            The quantile at each level.
        """
        median, sd_log = self._median_and_sd(name)
        if not sd_log.any():
            return weighted_quantiles(median, self.weight, levels)

        from scipy.special import ndtr, ndtri

        def quantile_is_above(scaled: Array) -> Flags:
            scores = self._score(name, _from_signed_log(scaled)[:, None])
            return np.asarray(ndtr(scores) @ self.shares < levels)

        # The mixture's quantile lies between the lowest and the highest of its parts' quantiles.
        by_part = _signed_log(self._at_score(name, ndtri(levels)[:, None]))
        low = by_part.min(axis=1)
        high = by_part.max(axis=1)
        if len(sd_log) > 1:
            _, high = bisect(quantile_is_above, low, high, _HALVINGS)
        return _from_signed_log(high)

    def log_spread(self) -> tuple[float, float, float]:
        """The whole mixture's standard deviations of log stock and log harvest, and their correlation."""
        shares = self.shares
        log_stock = _log(self.stock)
        log_harvest = _log(self.harvest)
        stock_offset = log_stock - shares @ log_stock
        harvest_offset = log_harvest - shares @ log_harvest
        sd_stock = np.sqrt(shares @ (stock_offset**2 + self.sd_log_stock**2))
        sd_harvest = np.sqrt(shares @ (harvest_offset**2 + self.sd_log_harvest**2))
        within_parts = self.correlation * self.sd_log_stock * self.sd_log_harvest
        covariance = shares @ (stock_offset * harvest_offset + within_parts)
        correlation = np.nan
        if min(sd_stock, sd_harvest) > TINY:
            correlation = float(covariance / (sd_stock * sd_harvest))
        return float(sd_stock), float(sd_harvest), correlation

    def draw(self, count: int, random: np.random.Generator) -> tuple[Array, Array]:
        """Make joint draws of the two ratios.

        Parameters
        ----------
        count
            The number of draws.
        random
            The generator of the random numbers.

        Returns
        -------
        tuple of numpy.ndarray
            The draws of stock, and those of harvest.
        """
        part = random.choice(len(self.weight), count, p=self.shares)
        stock_score, independent_score = random.standard_normal((2, count))
        correlation = self.correlation[part]
        harvest_score = correlation * stock_score + np.sqrt(1 - correlation**2) * independent_score
        return self._at_score("stock", stock_score, part), self._at_score("harvest", harvest_score, part)

    def _median_and_sd(self, name: str) -> tuple[Array, Array]:
        """Each part's median and log standard deviation, of "stock" or "harvest"."""
        return getattr(self, name), getattr(self, f"sd_log_{name}")

    def _score(self, name: str, value: Array | float) -> Array:
        """How many standard deviations a value lies above each median."""
        median, sd_log = self._median_and_sd(name)
        distance = np.where(self.symmetric, value / np.maximum(median, TINY) - 1, _log(value) - _log(median))
        spread = np.where(self.symmetric, variation(sd_log), sd_log)
        without_spread = np.where(median < value, _CERTAIN_SCORE, -_CERTAIN_SCORE)
        score = np.clip(divide(distance, spread, without_spread), -_CERTAIN_SCORE, _CERTAIN_SCORE)
        # Owen's formula divides by the score, so it may not be zero.
        return np.where(score == 0, _NEARLY_ZERO_SCORE, score)

    def _at_score(self, name: str, score: Array, part: Positions | slice = slice(None)) -> Array:
        """The value that lies `score` standard deviations above the median of each of these parts."""
        medians, sd_logs = self._median_and_sd(name)
        sd_log = sd_logs[part]
        normal_factor = 1 + variation(sd_log) * score
        lognormal_factor = np.exp(np.minimum(sd_log * score, _MOST_LOG_FACTOR))
        return np.asarray(medians[part] * np.where(self.symmetric[part], normal_factor, lognormal_factor))


def logged(cv_stock: Array, cv_harvest: Array, correlation: Array) -> tuple[Array, Array, Array]:
    """Turn coefficients of variation and their correlation into sd_log_stock, sd_log_harvest and corr_log."""
    sd_stock = np.sqrt(np.log1p(cv_stock**2))
    sd_harvest = np.sqrt(np.log1p(cv_harvest**2))
    sd_product = sd_stock * sd_harvest
    covariance = np.log1p(np.maximum(correlation * sd_product, TINY - 1))
    without_spread = np.where(sd_product == 0, 0.0, np.nan)
    return sd_stock, sd_harvest, divide(covariance, sd_product, without_spread)


def variation(sd_log: Array) -> Array:
    """The coefficient of variation of a lognormal whose log has this standard deviation."""
    return np.asarray(np.sqrt(np.expm1(np.minimum(sd_log**2, _MOST_LOG_VARIANCE))))


def weighted_quantiles(values: Array, weights: Array, levels: Array) -> Array:
    """Quantiles as if each value were repeated by its weight. A level between two values gives their mean."""
    order = np.argsort(values)
    order = order[weights[order] > 0]
    cumulative_share = np.cumsum(weights[order]) / weights.sum()
    last = len(order) - 1
    below = np.minimum(np.searchsorted(cumulative_share, levels - _LEVEL_ROUNDING), last)
    above = np.minimum(np.searchsorted(cumulative_share, levels + _LEVEL_ROUNDING), last)
    ordered = values[order]
    return np.asarray((ordered[below] + ordered[above]) / 2)


def _log(ratio: Array | float) -> Array:
    return np.asarray(np.log(np.maximum(ratio, TINY)))


def _signed_log(ratio: Array) -> Array:
    """A scale like the logarithm that also takes negative numbers, which a symmetric part can reach."""
    return np.asarray(np.arcsinh(ratio / TINY))


def _from_signed_log(scaled: Array) -> Array:
    return np.asarray(TINY * np.sinh(scaled))


def _both_below(h: Array, k: Array, rho: Array) -> Array:
    """P(X < h and Y < k) for standard normals with correlation rho, by Owen's T function."""
    from scipy.special import ndtr, owens_t

    root = np.sqrt(1 - rho**2)
    owen_terms = owens_t(h, (k - rho * h) / (h * root)) + owens_t(k, (h - rho * k) / (k * root))
    sign_term = np.where(h * k < 0, 0.5, 0.0)
    return np.asarray((ndtr(h) + ndtr(k)) / 2 - owen_terms - sign_term)
