"""Whether Markov chains have settled, after Vehtari et al. (2021). Chains are [step, chain, parameter]."""

import numpy as np

from fishframe_uncertainty.draws import Array

_SMALLEST_VARIANCE = 1e-12
"""Chains that never move are given this variance, to avoid a division by zero."""


def diagnose(chains: Array) -> tuple[Array, Array]:
    """Each parameter's R-hat and effective sample size, from the normal scores of the chains' halves.

    R-hat is the larger of that of the values and that of their distances from the median. The first finds chains that
    differ in location, and the second finds chains that differ in spread.
    """
    half = len(chains) // 2
    halves = np.concatenate([chains[:half], chains[-half:]], axis=1)
    distances = np.abs(halves - np.median(halves, axis=(0, 1)))
    scores = _normal_scores(halves)
    r_hat = np.maximum(_r_hat(scores), _r_hat(_normal_scores(distances)))
    return r_hat, _effective_size(scores)


def _normal_scores(chains: Array) -> Array:
    """The normal quantile of (rank - 3/8) / (count + 1/4), where a value's rank is among the values of all chains."""
    from scipy.special import ndtri

    by_parameter = chains.reshape(-1, chains.shape[2]).T
    count = by_parameter.shape[1]
    ranks = np.empty_like(by_parameter)
    for parameter, values in enumerate(by_parameter):
        ranks[parameter] = _ranks(values)
    return np.asarray(ndtri((ranks.T - 3 / 8) / (count + 1 / 4))).reshape(chains.shape)


def _ranks(values: Array) -> Array:
    """Ranks count from 1. Equal values share the mean of their ranks."""
    _, position, ties = np.unique(values, return_inverse=True, return_counts=True)
    mean_ranks = ties.cumsum() - (ties - 1) / 2
    return np.asarray(mean_ranks[position])


def _variances(chains: Array) -> tuple[Array, Array]:
    """Each parameter's variance within the chains, and its total variance, which adds that between the chains."""
    within = np.maximum(chains.var(axis=0, ddof=1).mean(axis=0), _SMALLEST_VARIANCE)
    between = chains.mean(axis=0).var(axis=0, ddof=1)
    return within, within * (1 - 1 / len(chains)) + between


def _r_hat(chains: Array) -> Array:
    within, total = _variances(chains)
    return np.asarray(np.sqrt(total / within))


def _effective_size(chains: Array) -> Array:
    """The number of values over their autocorrelation time. It is never more than the number of values."""
    steps, chain_count = chains.shape[:2]
    within, total = _variances(chains)
    autocorrelation = 1 - (within - _autocovariance(chains)) / total

    # Geyer's rule sums the lags in pairs. No pair may exceed the one before, and the sum ends at the first below zero.
    even_steps = steps - steps % 2
    pairs = autocorrelation[0:even_steps:2] + autocorrelation[1:even_steps:2]
    pairs = np.minimum.accumulate(pairs, axis=0).clip(0)
    autocorrelation_time = np.maximum(2 * pairs.sum(axis=0) - 1, 1)
    return np.asarray(steps * chain_count / autocorrelation_time)


def _autocovariance(chains: Array) -> Array:
    """The mean over the chains, [lag, parameter]. The transform is padded, so that a chain's ends do not meet."""
    steps = len(chains)
    transform = np.fft.rfft(chains - chains.mean(axis=0), 2 * steps, axis=0)
    power = (np.abs(transform) ** 2).mean(axis=1)
    return np.asarray(np.fft.irfft(power, axis=0)[:steps] / (steps - 1))
