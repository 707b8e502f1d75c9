"""Errors by age in the numbers that start a projection, for a model with a `numbers_covariance`."""

import attrs
import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.conditioning.replicates import Replicates
from fishframe.population.conditioning.status_error import with_numbers_error


def with_start_error(conditioned: Conditioned, certain: Conditioned, replicates: Replicates) -> Conditioned:
    """`conditioned` is `certain` with its error in status, which is the same at all ages.

    Each age's own error replaces that. It is drawn given the error in SSB, so the two have their joint distribution.
    """
    populations = conditioned.engine.populations
    if all(model.numbers_covariance is None for population in populations for model in population.models):
        return conditioned
    most_ages = max(len(population.structure.ages) for population in populations)
    draws = np.array(replicates.normal_draws("starting numbers", most_ages))  # [stock, age, replicate]
    log_factors = np.zeros_like(draws)
    known_recruits = conditioned.recruitment.known_recruits.copy()
    first_projected = slice(len(conditioned.history), len(conditioned.history) + 1)
    for stock, population in enumerate(populations):
        ages = len(population.structure.ages)
        for replicate, model in enumerate(population.models):
            covariance = model.numbers_covariance
            if covariance is None:
                continue
            if np.shape(covariance) != (ages + 1, ages + 1):
                raise InputError("must have a row and a column for SSB and for each age.", "numbers_covariance")
            of_ssb = np.log(conditioned.history[-1].ssb[stock, replicate] / certain.history[-1].ssb[stock, replicate])
            at_age = _given_ssb(covariance, of_ssb, draws[stock, :ages, replicate])
            log_factors[stock, :ages, replicate] = at_age - of_ssb
            known_recruits[first_projected, stock, replicate] *= np.exp(at_age[0])
    recruitment = attrs.evolve(conditioned.recruitment, known_recruits=known_recruits)
    return attrs.evolve(with_numbers_error(conditioned, np.exp(log_factors)), recruitment=recruitment)


def _given_ssb(covariance: Array, error_in_ssb: float, draws: Array) -> Array:
    """The log errors at age, from standard normal draws."""
    slopes = covariance[1:, 0] / covariance[0, 0]
    variances, directions = np.linalg.eigh(covariance[1:, 1:] - np.outer(slopes, covariance[0, 1:]))
    root = (directions * np.sqrt(np.maximum(variances, 0.0))) @ directions.T
    return np.asarray(slopes * error_in_ssb + root @ draws)
