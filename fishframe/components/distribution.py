"""The joint distribution of stock and harvest: a mixture of bivariate lognormals, integrated exactly."""

import numpy as np
from attrs import Factory, frozen

from fishframe.components.arrays import Array, Flags, divide

MOST_CORRELATION = 0.9999
TINY = 1e-12
"""Stands in for a ratio of zero, which has no logarithm."""


@frozen(kw_only=True, eq=False)
class StatusDistribution:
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

    A lognormal's is sqrt(exp(sd_log^2) - 1), and its correlation follows from corr_log likewise. So a standard error
    that was turned into an sd_log comes back unchanged.
    """

    @property
    def shares(self) -> Array:
        return np.asarray(self.weight / self.weight.sum())

    @property
    def correlation(self) -> Array:
        return np.clip(self.corr_log, -MOST_CORRELATION, MOST_CORRELATION)

    @property
    def is_points(self) -> bool:
        return not (self.sd_log_stock.any() or self.sd_log_harvest.any())

    def quadrants_by_part(self) -> dict[str, Array]:
        """Each part's probability of each Kobe quadrant. A point at exactly 1 is not below 1."""
        from scipy.special import ndtr

        h, k = _score_of_one(self.stock, self.sd_log_stock), _score_of_one(self.harvest, self.sd_log_harvest)
        overfished, sparing = ndtr(h), ndtr(k)
        both = np.clip(_both_below(h, k, self.correlation), overfished + sparing - 1, np.minimum(overfished, sparing))
        both = np.maximum(both, 0.0)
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
        each = _log(median) + sd * ndtri(levels)[:, None]
        low, high = each.min(axis=1), each.max(axis=1)  # the mixture's quantile lies among its parts'
        for _ in range(50 if len(sd) > 1 else 0):
            middle = (low + high) / 2
            short = ndtr((middle[:, None] - _log(median)) / np.maximum(sd, TINY)) @ self.shares < levels
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.asarray(np.exp(np.minimum(high, 700.0)))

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
        stock = self.stock[part] * np.exp(self.sd_log_stock[part] * u)
        return stock, self.harvest[part] * np.exp(self.sd_log_harvest[part] * (rho * u + np.sqrt(1 - rho**2) * v))


def weighted_quantiles(values: Array, weights: Array, levels: Array) -> Array:
    """As if each value were repeated by its weight: a level that falls between two values gives their mean."""
    order = np.argsort(values)
    order = order[weights[order] > 0]
    reached = np.cumsum(weights[order]) / weights.sum()
    below, above = (np.minimum(np.searchsorted(reached, levels + nudge), len(order) - 1) for nudge in (-1e-10, 1e-10))
    return np.asarray((values[order][below] + values[order][above]) / 2)


def _log(ratio: Array) -> Array:
    return np.asarray(np.log(np.maximum(ratio, TINY)))


def _score_of_one(median: Array, sd: Array) -> Array:
    """How many standard deviations 1 lies above the median; never exactly zero, which Owen's formula divides by."""
    score = np.clip(divide(-_log(median), sd, np.where(median < 1, 40.0, -40.0)), -40.0, 40.0)
    return np.where(score == 0, 1e-100, score)


def _both_below(h: Array, k: Array, rho: Array) -> Array:
    """P(X < h and Y < k) for standard normals with correlation rho, by Owen's T function."""
    from scipy.special import ndtr, owens_t

    root = np.sqrt(1 - rho**2)
    wedges = owens_t(h, (k - rho * h) / (h * root)) + owens_t(k, (h - rho * k) / (k * root))
    return np.asarray((ndtr(h) + ndtr(k)) / 2 - wedges - 0.5 * (h * k < 0))
