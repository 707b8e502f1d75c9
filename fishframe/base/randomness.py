"""Random numbers keyed by seed, replicate, stock and purpose, so that no result depends on what else was run."""

import hashlib
from collections.abc import Sequence

import numpy as np

from fishframe.base.arrays import Array


def stream(seed: int, replicate: int, stock: str, purpose: str) -> np.random.Generator:
    """Make a generator. The same four keys always give the same numbers, and other keys give independent ones."""
    seed_bytes = int(seed).to_bytes(16, "little")
    replicate_bytes = int(replicate).to_bytes(4, "little")
    name_bytes = hashlib.blake2b(f"{stock}\0{purpose}".encode(), digest_size=8).digest()
    # SeedSequence takes an array of 32-bit words three times as fast as it takes Python's integers.
    words = np.frombuffer(seed_bytes + replicate_bytes + name_bytes, "<u4")
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(words)))


def normal_draws(seed: int, replicates: Sequence[int], stock: str, purpose: str, shape: tuple[int, ...]) -> Array:
    """Give standard normal draws that are the same for a replicate, whichever others are run with it.

    Parameters
    ----------
    seed
        The study's seed.
    replicates
        The numbers of the replicates.
    stock, purpose
        Any two names. Each pair has its own random numbers.
    shape
        The shape of one replicate's draws. A longer first axis adds draws, and changes none.

    Returns
    -------
    numpy.ndarray
        The draws, [*shape, replicate].

    Examples
    --------
    >>> import numpy as np
    >>> import fishframe as ff
    >>> three = ff.normal_draws(1, [0, 1, 2], "cod", "growth", (10,))
    >>> alone = ff.normal_draws(1, [2], "cod", "growth", (10,))
    >>> three.shape, np.array_equal(three[:, 2], alone[:, 0])
    ((10, 3), True)
    """
    draws = [stream(seed, replicate, stock, purpose).standard_normal(shape) for replicate in replicates]
    return np.stack(draws, axis=-1)


def autocorrelated(draws: Array, sigma: Array | float, rho: Array | float, known: Array | None = None) -> Array:
    """Make a stationary AR(1) series e along the first axis, from standard normal `draws` z.

        e[0] = sigma z[0]
        e[t] = rho e[t-1] + sqrt(1 - rho^2) sigma z[t]

    Where `known` is not NaN it is used instead, and the series runs on from it.
    """
    series = np.empty_like(draws)
    series[:1] = sigma * draws[:1]
    series[1:] = sigma * np.sqrt(1 - np.square(rho)) * draws[1:]
    is_correlated = np.any(rho)
    known_rows = set() if known is None else _rows_with_values(known)
    for t in range(len(series)):
        if t > 0 and is_correlated:
            series[t] += rho * series[t - 1]
        if known is not None and t in known_rows:
            series[t] = np.where(np.isnan(known[t]), series[t], known[t])
    return series


def _rows_with_values(values: Array) -> set[int]:
    """The positions along the first axis at which anything is not NaN."""
    is_empty = np.isnan(values).all(axis=tuple(range(1, np.ndim(values))))
    return set(np.flatnonzero(~is_empty).tolist())
