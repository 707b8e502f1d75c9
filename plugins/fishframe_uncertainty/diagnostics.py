"""Whether Markov chains have settled, after Vehtari et al. (2021). Chains are [step, chain, parameter]."""

import numpy as np

from fishframe_uncertainty.draws import Array


def diagnose(chains: Array) -> tuple[Array, Array]:
    """Each parameter's R-hat and effective sample size, from the normal scores of the chains' halves.

    R-hat is the larger of that of the values and that of their distances from the median.
    """
    half = len(chains) // 2
    split = np.concatenate([chains[:half], chains[-half:]], axis=1)
    scores, folded = _scores(split), _scores(np.abs(split - np.median(split, axis=(0, 1))))
    return np.maximum(_r_hat(scores), _r_hat(folded)), _effective_size(scores)


def _scores(chains: Array) -> Array:
    from scipy.special import ndtri

    columns = chains.reshape(-1, chains.shape[2]).T
    ranks = np.empty_like(columns)
    for row, column in zip(ranks, columns, strict=True):
        _, place, ties = np.unique(column, return_inverse=True, return_counts=True)
        row[:] = (ties.cumsum() - (ties - 1) / 2)[place]
    return np.asarray(ndtri((ranks.T - 3 / 8) / (columns.shape[1] + 1 / 4))).reshape(chains.shape)


def _variances(chains: Array) -> tuple[Array, Array]:
    """Within the chains, and in all."""
    within = np.maximum(chains.var(axis=0, ddof=1).mean(axis=0), 1e-12)
    return within, within * (1 - 1 / len(chains)) + chains.mean(axis=0).var(axis=0, ddof=1)


def _r_hat(chains: Array) -> Array:
    within, whole = _variances(chains)
    return np.asarray(np.sqrt(whole / within))


def _effective_size(chains: Array) -> Array:
    """Autocorrelations are summed in pairs for as long as those stay above zero (Geyer's rule)."""
    steps, count = chains.shape[:2]
    power = (np.abs(np.fft.rfft(chains - chains.mean(axis=0), 2 * steps, axis=0)) ** 2).mean(axis=1)
    within, whole = _variances(chains)
    correlation = 1 - (within - np.fft.irfft(power, axis=0)[: steps - steps % 2] / (steps - 1)) / whole
    pairs = np.minimum.accumulate(correlation[::2] + correlation[1::2], axis=0).clip(0)
    return np.asarray(steps * count / np.maximum(2 * pairs.sum(axis=0) - 1, 1))
