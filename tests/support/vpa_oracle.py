"""The VPA's kernel in NumPy, with every root found by bisection. It has the indices' likelihood, and no penalties."""

import numpy as np

MOST_F = 5.0


def numbers_behind(catch, f, m):
    """Baranov's equation, solved for the numbers at the start of the year."""
    return catch * (f + m) / (f * -np.expm1(-f - m))


def survivors_of(catch, f, m):
    return numbers_behind(catch, f, m) * np.exp(-f - m)


def cohorts(catch, m, terminal_f, f_ratio):
    """F and numbers, each [year, age] as the catch and M are."""
    f = np.empty_like(catch)
    numbers = np.empty_like(catch)
    f[-1] = [*terminal_f, f_ratio[-1] * terminal_f[-1]]
    numbers[-1] = numbers_behind(catch[-1], f[-1], m[-1])
    for year in reversed(range(len(catch) - 1)):
        low = np.full(len(terminal_f), 1e-30)
        high = np.full(len(terminal_f), MOST_F)
        for _ in range(62):
            middle = np.sqrt(low * high)
            f[year] = [*middle, f_ratio[year] * middle[-1]]
            survivors = survivors_of(catch[year], f[year], m[year])
            survivors[-2] += survivors[-1]
            is_too_low = survivors[:-1] > numbers[year + 1, 1:]
            low = np.where(is_too_low, middle, low)
            high = np.where(is_too_low, high, middle)
        # The two forms differ only where F is on its limit.
        numbers[year, :-2] = numbers[year + 1, 1:-1] * np.exp(f[year] + m[year])[:-2]
        numbers[year, -2:] = numbers_behind(catch[year], f[year], m[year])[-2:]
    return f, numbers


def fit_to_index(f, numbers, m, *, code, ages, months, observed, variance, share, weight):
    """One index's negative log likelihood, at its best q."""
    z = f + m
    alive = numbers * (-np.expm1(-z) / z if months < 0 else np.exp(-z * months / 12))
    has_value = ~np.isnan(observed)
    selectivity = (share if code == 1 else share * f)[has_value, ages]
    if code == 4:
        selectivity = selectivity.sum(axis=0, keepdims=True)
    if code != 1:
        selectivity = selectivity / selectivity.max(axis=1, keepdims=True)
    residuals = observed[has_value] - np.log((selectivity * (weight * alive)[has_value, ages]).sum(axis=1))
    variance = variance[has_value]
    residuals -= np.average(residuals, weights=1 / variance)
    return 0.5 * (residuals**2 / variance + np.log(variance)).sum()
