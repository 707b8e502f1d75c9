"""The densities behind the Kobe plots' contours and margins.

In the equations here x stands for stock and y for harvest, or for their logs.
"""

from typing import NamedTuple

import attrs
import numpy as np

from fishframe.base.arrays import Array
from fishframe.components.values.status import MOST_CORRELATION, TINY, StatusDistribution, variation

_GRID = np.linspace(-4.5, 4.5, 90)
"""In standard deviations of the whole distribution."""
_FURTHEST_SCORE = 12.0
_FEWEST_KERNELS = 50
_MOST_KERNELS = 1000
_COLLAPSED_STOCK = 0.011
"""Points at or below this pile up at the floor of a collapsed stock, and would widen every kernel."""


class _Moments(NamedTuple):
    """Those of x and y. Each is an array over the parts of a distribution, or a number for the whole of it."""

    mean_x: Array
    mean_y: Array
    sd_x: Array
    sd_y: Array
    correlation: Array


def smoothed(distribution: StatusDistribution) -> StatusDistribution | None:
    """A distribution with a density. Many points get a kernel each, but a few give None and have no contours."""
    if distribution.is_points:
        return _with_kernels(distribution)
    has_spread = (distribution.sd_log_stock > 0) & (distribution.sd_log_harvest > 0)
    has_density = has_spread & (distribution.stock > 0) & (distribution.harvest > 0)
    return _only_parts(distribution, has_density) if has_density.any() else None


def _with_kernels(distribution: StatusDistribution) -> StatusDistribution | None:
    """By Scott's rule, each of n kernels has the shape of the whole and n^(-1/6) of its width."""
    usable = np.flatnonzero((distribution.stock > _COLLAPSED_STOCK) & (distribution.harvest > 0))
    step = len(usable) // _MOST_KERNELS + 1
    points = _only_parts(distribution, usable[::step])
    count = len(points.weight)
    if count < _FEWEST_KERNELS:
        return None
    sd_log_stock, sd_log_harvest, correlation = points.log_spread()
    if np.isnan(correlation):
        return None
    width = np.full(count, count ** (-1 / 6))
    return attrs.evolve(
        points,
        sd_log_stock=width * sd_log_stock,
        sd_log_harvest=width * sd_log_harvest,
        corr_log=np.full(count, correlation),
        symmetric=np.zeros(count, dtype=bool),
    )


def marginal(distribution: StatusDistribution, ratio: str, at: Array) -> Array:
    """The density of "stock" or "harvest" at these values."""
    if not distribution.symmetric.any():
        return _lognormal_marginal(distribution, ratio, at)
    score, slope = _scores(distribution, ratio, at[:, None], slice(None))
    heights = _bell(score, np.float32)  # That is much faster, and exact enough for a drawing.
    return np.asarray((heights * slope) @ distribution.shares / np.sqrt(2 * np.pi))


def _lognormal_marginal(distribution: StatusDistribution, ratio: str, at: Array) -> Array:
    """The slope of a score is then a factor of the part times one of the value, so it needs no table of its own."""
    sd_log = getattr(distribution, f"sd_log_{ratio}")
    positive = np.maximum(at, TINY)
    score = np.log(positive)[:, None] - np.log(getattr(distribution, ratio))
    score /= sd_log
    of_logs = _bell(score, np.float32) @ (distribution.shares / sd_log).astype(np.float32) / np.sqrt(2 * np.pi)
    return np.where(at > 0, of_logs / positive, 0.0)


def joint(distribution: StatusDistribution) -> tuple[Array, Array, Array]:
    """Stock, harvest and a multiple of the density, on a grid of equal cells.

    The density is of the logs, unless a part is normal. Either way, a single part's contours are its ellipses.
    The grid follows the distribution's own axes, so that it resolves even a correlation near -1. With the whole's
    correlation r, and u and v from `_GRID`, it is x = mean + sd u and y = mean + sd (r u + sqrt(1 - r^2) v).
    """
    in_logs = not distribution.symmetric.any()
    parts = _moments_of_parts(distribution, in_logs)
    whole = _moments_of_whole(parts, distribution.shares)
    u = _GRID[None, :]
    v = _GRID[:, None]
    x = whole.mean_x + whole.sd_x * u
    y = whole.mean_y + whole.sd_y * (whole.correlation * u + np.sqrt(1 - whole.correlation**2) * v)

    if in_logs and np.allclose(_slope(parts), _slope(whole), rtol=1e-9, atol=0):
        density = _density_of_parallel_parts(parts, whole, distribution.shares)
    else:
        density = _density_part_by_part(distribution, parts, x, y, in_logs)
    if in_logs:
        x, y = np.exp(x), np.exp(y)
    return np.broadcast_to(x, y.shape), y, density


def level_holding(density: Array, share: float) -> float:
    """The density above which that share of the whole lies."""
    descending = np.sort(density.ravel())[::-1]
    return float(descending[np.searchsorted(descending.cumsum(), share * descending.sum())])


def _moments_of_parts(distribution: StatusDistribution, in_logs: bool) -> _Moments:
    sd_log_x = distribution.sd_log_stock
    sd_log_y = distribution.sd_log_harvest
    if in_logs:
        log_x = np.log(distribution.stock)
        log_y = np.log(distribution.harvest)
        return _Moments(log_x, log_y, sd_log_x, sd_log_y, distribution.correlation)

    # A normal part's mean is its median, and a lognormal part's is above it.
    mean_x = distribution.stock * np.where(distribution.symmetric, 1.0, np.hypot(1, variation(sd_log_x)))
    mean_y = distribution.harvest * np.where(distribution.symmetric, 1.0, np.hypot(1, variation(sd_log_y)))
    sd_x = mean_x * variation(sd_log_x)
    sd_y = mean_y * variation(sd_log_y)
    covariance_of_logs = np.minimum(distribution.correlation * sd_log_x * sd_log_y, 100.0)
    lognormal_covariance = np.expm1(covariance_of_logs) * mean_x * mean_y
    correlation = np.where(distribution.symmetric, distribution.correlation, lognormal_covariance / (sd_x * sd_y))
    return _Moments(mean_x, mean_y, sd_x, sd_y, correlation)


def _moments_of_whole(parts: _Moments, shares: Array) -> _Moments:
    mean_x = shares @ parts.mean_x
    mean_y = shares @ parts.mean_y
    offset_x = parts.mean_x - mean_x
    offset_y = parts.mean_y - mean_y
    sd_x = np.sqrt(shares @ (offset_x**2 + parts.sd_x**2))
    sd_y = np.sqrt(shares @ (offset_y**2 + parts.sd_y**2))
    covariance = shares @ (offset_x * offset_y + parts.correlation * parts.sd_x * parts.sd_y)
    correlation = np.clip(covariance / (sd_x * sd_y), -MOST_CORRELATION, MOST_CORRELATION)
    return _Moments(mean_x, mean_y, sd_x, sd_y, correlation)


def _slope(moments: _Moments) -> Array:
    """The slope of the regression of y on x."""
    return moments.correlation * moments.sd_y / moments.sd_x


def _density_of_parallel_parts(parts: _Moments, whole: _Moments, shares: Array) -> Array:
    """Where each part has the slope of the whole, as kernels do, its density is a function of u times one of v.

    One product of matrices then gives the sum over all the parts. The result is [v, u].
    """
    grid = _GRID[:, None]
    x = whole.mean_x + whole.sd_x * grid
    by_u = _bell((x - parts.mean_x) / parts.sd_x) / parts.sd_x

    # These are heights above the whole's line of regression.
    height_of_grid = whole.sd_y * np.sqrt(1 - whole.correlation**2) * grid
    height_of_part = (parts.mean_y - whole.mean_y) - _slope(parts) * (parts.mean_x - whole.mean_x)
    sd_given_x = parts.sd_y * np.sqrt(1 - parts.correlation**2)
    by_v = _bell((height_of_grid - height_of_part) / sd_given_x) / sd_given_x
    return np.asarray((by_v * shares) @ by_u.T)


def _density_part_by_part(
    distribution: StatusDistribution, parts: _Moments, x: Array, y: Array, in_logs: bool
) -> Array:
    """The sum of each part's bivariate normal density of the scores, times the slopes of the scores."""
    density = np.zeros(y.shape)
    for part, (share, correlation) in enumerate(zip(distribution.shares, distribution.correlation, strict=True)):
        if in_logs:
            score_x = (x - parts.mean_x[part]) / parts.sd_x[part]
            score_y = (y - parts.mean_y[part]) / parts.sd_y[part]
            slopes = 1 / (parts.sd_x[part] * parts.sd_y[part])
        else:
            score_x, slope_x = _scores(distribution, "stock", x, part)
            score_y, slope_y = _scores(distribution, "harvest", y, part)
            slopes = slope_x * slope_y
        sd_given_x = np.sqrt(1 - correlation**2)
        density += share * slopes / sd_given_x * _bell(score_x) * _bell((score_y - correlation * score_x) / sd_given_x)
    return density


def _scores(distribution: StatusDistribution, ratio: str, at: Array, part: int | slice) -> tuple[Array, Array]:
    """How many standard deviations each value lies above a part's median, and how fast that changes with the value."""
    median = getattr(distribution, ratio)[part]
    sd_log = getattr(distribution, f"sd_log_{ratio}")[part]
    is_normal = distribution.symmetric[part]
    positive = np.maximum(at, TINY)
    score = (np.log(positive) - np.log(median)) / sd_log
    slope = np.where(at > 0, 1 / positive, 0.0) / sd_log
    if not is_normal.any():
        return score, slope
    sd = median * variation(sd_log)
    return np.where(is_normal, (at - median) / sd, score), np.where(is_normal, 1 / sd, slope)


def _only_parts(distribution: StatusDistribution, chosen: np.ndarray) -> StatusDistribution:
    return StatusDistribution(**{name: values[chosen] for name, values in attrs.asdict(distribution).items()})


def _bell(score: Array, precision: type = np.float64) -> Array:
    """The standard normal density, but for its constant factor. It has a floor because an underflow is slow."""
    exponent = np.square(score.clip(-_FURTHEST_SCORE, _FURTHEST_SCORE).astype(precision, copy=False))
    exponent *= -0.5
    return np.asarray(np.exp(exponent, out=exponent))
