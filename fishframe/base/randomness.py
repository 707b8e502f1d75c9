"""Random numbers keyed by seed, replicate, stock and purpose, so that no result depends on what else was run."""

import hashlib
from collections.abc import Sequence

import numpy as np

from fishframe.base.arrays import Array


def stream(seed: int, replicate: int, stock: str, purpose: str) -> np.random.Generator:
    key = hashlib.blake2b(f"{stock}\0{purpose}".encode(), digest_size=8).digest()
    # SeedSequence takes ready words three times as fast as it takes integers.
    words = np.frombuffer(int(seed).to_bytes(16, "little") + int(replicate).to_bytes(4, "little") + key, "<u4")
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(words)))


def normal_draws(seed: int, replicates: Sequence[int], stock: str, purpose: str, shape: tuple[int, ...]) -> Array:
    """Standard normal draws, [*shape, replicate]. A longer first axis extends them and changes none."""
    return np.stack([stream(seed, r, stock, purpose).standard_normal(shape) for r in replicates], axis=-1)


def autocorrelated(draws: Array, sigma: Array | float, rho: Array | float, known: Array | None = None) -> Array:
    """A stationary AR(1) series along the first axis, from standard normal `draws` z.

        e[t] = rho e[t-1] + sqrt(1 - rho^2) sigma z[t]

    Where `known` is not NaN it is used instead, and the series runs on from it.
    """
    series = np.empty_like(draws)
    shock = sigma * np.sqrt(1 - np.square(rho))
    for t, z in enumerate(draws):
        series[t] = rho * series[t - 1] + shock * z if t else sigma * z
        if known is not None:
            series[t] = np.where(np.isnan(known[t]), series[t], known[t])
    return series
