"""The joint distribution of stock and harvest: a mixture of bivariate lognormals or normals, integrated exactly."""

import numpy as np
from attrs import Factory, frozen

from fishframe.base.arrays import Array, Flags, Positions, divide
from fishframe.base.reprs import Printed

MOST_CORRELATION = 0.9999
Z95 = 1.959964
TINY = 1e-12
"""Stands in for a ratio of zero, which has no logarithm."""


@frozen(kw_only=True, eq=False)
class StatusDistribution(Printed):
    """Each array has one entry for each part of the mixture. A part without spread is a single point.

    `stock` and `harvest` are the parts' medians. Weights need not add to one. A correlation is used within +/-0.9999.
    """

    weight: Array
    stock: Array
    harvest: Array
    sd_log_stock: Array
    sd_log_harvest: Array
    corr_log: Array
    symmetric: Flags = Factory(lambda self: np.zeros(len(self.weight), dtype=bool), takes_self=True)
    """Where true, the part is normal instead, with its median as its mean and the same coefficients of variation.

    Its spread is then read back through equations 2 and 3 of Winker et al., so that standard errors and a correlation
    which were turned into logs by them come back unchanged.
    """

    @property
    def shares(self) -> Array:
        return np.asarray(self.weight / self.weight.sum())

    @property
    def correlation(self) -> Array:
        """Of the logs; in a symmetric part, of the ratios themselves."""
        product = self.sd_log_stock * self.sd_log_harvest
        linear = divide(np.expm1(np.minimum(self.corr_log * product, 700.0)), product)
        return np.clip(np.where(self.symmetric, linear, self.corr_log), -MOST_CORRELATION, MOST_CORRELATION)

    @property
    def is_points(self) -> bool:
        return not (self.sd_log_stock.any() or self.sd_log_harvest.any())

    def quadrants_by_part(self) -> dict[str, Array]:
        """Each part's probability of each Kobe quadrant. A point at exactly 1 is not below 1."""
        from scipy.special import ndtr

        h, k = self._score("stock", 1.0), self._score("harvest", 1.0)
        overfished, sparing = ndtr(h), ndtr(k)
        both = overfished * sparing if self.is_points else _both_below(h, k, self.correlation)
        both = np.maximum(np.clip(both, overfished + sparing - 1, np.minimum(overfished, sparing)), 0.0)
        orange = np.maximum(1 - overfished - sparing + both, 0.0)
        return {"green": sparing - both, "yellow": both, "orange": orange, "red": overfished - both}

    def quadrants(self) -> dict[str, float]:
        return {name: float(self.weight @ p / self.weight.sum()) for name, p in self.quadrants_by_part().items()}

    def quantiles(self, name: str, levels: Array) -> Array:
        """Of "stock" or "harvest"."""
        from scipy.special import ndtr, ndtri

        median, sd = getattr(self, name), getattr(self, f"sd_log_{name}")
        if not sd.any():
            return weighted_quantiles(median, self.weight, levels)
        each = np.arcsinh(self._at_score(name, ndtri(levels)[:, None]) / TINY)  # a log that takes negative numbers too
        low, high = each.min(axis=1), each.max(axis=1)  # the mixture's quantile lies among its parts'
        for _ in range(50 if len(sd) > 1 else 0):
            middle = (low + high) / 2
            short = ndtr(self._score(name, TINY * np.sinh(middle)[:, None])) @ self.shares < levels
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.asarray(TINY * np.sinh(high))

    def log_spread(self) -> tuple[float, float, float]:
        """The whole mixture's standard deviations of log stock and log harvest, and their correlation."""
        x, y = (_log(median) - self.shares @ _log(median) for median in (self.stock, self.harvest))
        sd_x = np.sqrt(self.shares @ (x**2 + self.sd_log_stock**2))
        sd_y = np.sqrt(self.shares @ (y**2 + self.sd_log_harvest**2))
        covariance = self.shares @ (x * y + self.correlation * self.sd_log_stock * self.sd_log_harvest)
        return float(sd_x), float(sd_y), float(covariance / (sd_x * sd_y)) if min(sd_x, sd_y) > TINY else np.nan

    def draw(self, count: int, random: np.random.Generator) -> tuple[Array, Array]:
        """Joint draws of stock and harvest."""
        part, (u, v) = random.choice(len(self.weight), count, p=self.shares), random.standard_normal((2, count))
        rho = self.correlation[part]
        return self._at_score("stock", u, part), self._at_score("harvest", rho * u + np.sqrt(1 - rho**2) * v, part)

    def _score(self, name: str, value: Array | float) -> Array:
        """How many standard deviations a value lies above each median; never zero, which Owen's formula divides by."""
        median, sd = getattr(self, name), getattr(self, f"sd_log_{name}")
        distance = np.where(self.symmetric, value / np.maximum(median, TINY) - 1, _log(value) - _log(median))
        spread = np.where(self.symmetric, variation(sd), sd)
        score = np.clip(divide(distance, spread, np.where(median < value, 40.0, -40.0)), -40.0, 40.0)
        return np.where(score == 0, 1e-100, score)

    def _at_score(self, name: str, score: Array, part: Positions | slice = slice(None)) -> Array:
        median, sd = getattr(self, name)[part], getattr(self, f"sd_log_{name}")[part]
        factor = np.where(self.symmetric[part], 1 + variation(sd) * score, np.exp(np.minimum(sd * score, 600.0)))
        return np.asarray(median * factor)


def logged(cv_stock: Array, cv_harvest: Array, correlation: Array) -> tuple[Array, Array, Array]:
    """Coefficients of variation and their correlation, as a `StatusDistribution` holds them."""
    sd_stock, sd_harvest = np.sqrt(np.log1p(cv_stock**2)), np.sqrt(np.log1p(cv_harvest**2))
    product = sd_stock * sd_harvest
    covariance = np.log1p(np.maximum(correlation * product, TINY - 1))
    return sd_stock, sd_harvest, divide(covariance, product, np.where(product == 0, 0.0, np.nan))


def weighted_quantiles(values: Array, weights: Array, levels: Array) -> Array:
    """As if each value were repeated by its weight: a level that falls between two values gives their mean."""
    order = np.argsort(values)
    order = order[weights[order] > 0]
    reached = np.cumsum(weights[order]) / weights.sum()
    below, above = (np.minimum(np.searchsorted(reached, levels + nudge), len(order) - 1) for nudge in (-1e-10, 1e-10))
    return np.asarray((values[order][below] + values[order][above]) / 2)


def _log(ratio: Array | float) -> Array:
    return np.asarray(np.log(np.maximum(ratio, TINY)))


def variation(sd_log: Array) -> Array:
    return np.asarray(np.sqrt(np.expm1(np.minimum(sd_log**2, 100.0))))


def _both_below(h: Array, k: Array, rho: Array) -> Array:
    """P(X < h and Y < k) for standard normals with correlation rho, by Owen's T function."""
    from scipy.special import ndtr, owens_t

    root = np.sqrt(1 - rho**2)
    wedges = owens_t(h, (k - rho * h) / (h * root)) + owens_t(k, (h - rho * k) / (k * root))
    return np.asarray((ndtr(h) + ndtr(k)) / 2 - wedges - 0.5 * (h * k < 0))
