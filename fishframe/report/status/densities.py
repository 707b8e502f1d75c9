"""The densities behind the Kobe plots' contours and margins."""

import attrs
import numpy as np

from fishframe.base.arrays import Array
from fishframe.components.values.status import MOST_CORRELATION, TINY, StatusDistribution, variation

_GRID = np.linspace(-4.5, 4.5, 90)
"""In standard deviations of the whole distribution."""


def smoothed(found: StatusDistribution) -> StatusDistribution | None:
    """A distribution with a density. Many points get a kernel each, by Scott's rule; a few have no contours."""
    if not found.is_points:
        spread = (found.sd_log_stock > 0) & (found.sd_log_harvest > 0) & (found.stock > 0) & (found.harvest > 0)
        return _only(found, spread) if spread.any() else None
    keep = np.flatnonzero((found.stock > 0.011) & (found.harvest > 0))
    points = _only(found, keep[:: len(keep) // 1000 + 1])
    count = len(points.weight)
    if count < 50 or np.isnan((overall := points.log_spread())[2]):
        return None
    width = np.full(count, count ** (-1 / 6))
    return attrs.evolve(
        points,
        sd_log_stock=width * overall[0],
        sd_log_harvest=width * overall[1],
        corr_log=np.full(count, overall[2]),
        symmetric=np.zeros(count, dtype=bool),
    )


def marginal(found: StatusDistribution, name: str, at: Array) -> Array:
    """The density of "stock" or "harvest"."""
    score, slope = _scores(found, name, at[:, None], slice(None))
    return np.asarray((_bell(score) * slope) @ found.shares / np.sqrt(2 * np.pi))


def joint(found: StatusDistribution) -> tuple[Array, Array, Array]:
    """Stock, harvest and a multiple of the density, on a grid of equal cells.

    The density is of the logs, unless a part is normal. Either way, a single part's contours are its ellipses.
    The grid follows the distribution's own axes, so that it resolves even a correlation near -1.
    """
    logs = not found.symmetric.any()
    (mean_x, sd_x), (mean_y, sd_y) = (_moments(found, name, logs) for name in ("stock", "harvest"))
    own = found.correlation
    if not logs:
        exact = np.expm1(np.minimum(own * found.sd_log_stock * found.sd_log_harvest, 100.0)) * mean_x * mean_y
        own = np.where(found.symmetric, own, exact / (sd_x * sd_y))
    centre_x, centre_y = found.shares @ mean_x, found.shares @ mean_y
    off_x, off_y = mean_x - centre_x, mean_y - centre_y
    wide_x, wide_y = np.sqrt(found.shares @ (off_x**2 + sd_x**2)), np.sqrt(found.shares @ (off_y**2 + sd_y**2))
    rho = found.shares @ (off_x * off_y + own * sd_x * sd_y) / (wide_x * wide_y)
    rho = np.clip(rho, -MOST_CORRELATION, MOST_CORRELATION)
    u, v, across = _GRID[None, :], _GRID[:, None], np.sqrt(1 - rho**2)
    x, y = centre_x + wide_x * u, centre_y + wide_y * (rho * u + across * v)
    stock, harvest = (np.exp(x), np.exp(y)) if logs else (x, y)

    if logs and np.allclose(own * sd_y / sd_x, rho * wide_y / wide_x, rtol=1e-9, atol=0):
        # Each part leans as the whole does, as kernels do, so its density is a function of u times one of v.
        narrow = sd_y * np.sqrt(1 - own**2)
        first = _bell((x.T - mean_x) / sd_x) / sd_x
        second = _bell((wide_y * across * v - off_y + own * sd_y / sd_x * off_x) / narrow) / narrow
        density = (second * found.shares) @ first.T
    else:
        density = np.zeros(y.shape)
        for k, (share, r) in enumerate(zip(found.shares, found.correlation, strict=True)):
            if logs:
                a, b, slope = (x - mean_x[k]) / sd_x[k], (y - mean_y[k]) / sd_y[k], 1 / (sd_x[k] * sd_y[k])
            else:
                (a, by_x), (b, by_y) = _scores(found, "stock", x, k), _scores(found, "harvest", y, k)
                slope = by_x * by_y
            density += share * slope / np.sqrt(1 - r**2) * _bell(a) * _bell((b - r * a) / np.sqrt(1 - r**2))
    return np.broadcast_to(stock, y.shape), harvest, density


def level_holding(density: Array, share: float) -> float:
    """The density above which that share of the whole lies."""
    descending = np.sort(density.ravel())[::-1]
    return float(descending[np.searchsorted(descending.cumsum(), share * descending.sum())])


def _only(found: StatusDistribution, parts: np.ndarray) -> StatusDistribution:
    return StatusDistribution(**{name: values[parts] for name, values in attrs.asdict(found).items()})


def _bell(score: Array) -> Array:
    return np.exp(np.maximum(-0.5 * score**2, -200.0))  # an underflow is slow


def _moments(found: StatusDistribution, name: str, logs: bool) -> tuple[Array, Array]:
    """Each part's mean and standard deviation."""
    median, sd = getattr(found, name), getattr(found, f"sd_log_{name}")
    if logs:
        return np.log(median), sd
    mean = median * np.where(found.symmetric, 1.0, np.hypot(1, variation(sd)))
    return mean, mean * variation(sd)


def _scores(found: StatusDistribution, name: str, at: Array, part: int | slice) -> tuple[Array, Array]:
    """How many standard deviations each value lies above a part's median, and how fast that changes with the value."""
    median, sd, normal = getattr(found, name)[part], getattr(found, f"sd_log_{name}")[part], found.symmetric[part]
    positive, error = np.maximum(at, TINY), median * variation(sd)
    score = np.where(normal, (at - median) / error, (np.log(positive) - np.log(median)) / sd)
    return score, np.where(normal, 1 / error, (at > 0) / (sd * positive))
