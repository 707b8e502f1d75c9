"""An assessment's uncertainty about its last year and its reference points, as another history in each replicate."""

from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import NamedTuple

import attrs
import numpy as np

from fishframe.base.arrays import Array, Positions, divide
from fishframe.components.stock import Biology
from fishframe.components.values.status import MOST_CORRELATION
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.engine.annual_cycle import Engine
from fishframe.population.engine.fishing_mortality import summary_f
from fishframe.population.engine.year_state import FieldChanges, YearState, lazily_changed

RAMP = 10
"""The calendar years over which the error in numbers grows, since an assessment is least sure of its last years."""

QUANTITIES = 4
STOCK, HARVEST, DEPLETION, SSB = range(QUANTITIES)
"""The positions of the logs of SSB/SSBmsy, F/Fmsy, SSB/SSB0 and SSB, as in `Biology.status_covariance`."""

_NO_VARIANCE = 1e-10
"""An eigenvalue of a correlation matrix that is below this is rounding error, or shows that it is inconsistent."""

_LEVELS_OFF = ("exploitation", "exploitation-numbers", "z-minus-m")
"""The measures of F that do not rise in proportion to effort."""


class _Factors(NamedTuple):
    """The errors of one year, each [stock, replicate]."""

    numbers: Array
    f: Array
    effort: Array


def with_status_error(conditioned: Conditioned, draws: Array) -> Conditioned:
    """Give each replicate its own last year. `draws` is standard normal, [stock, quantity, replicate].

    The error in unfished SSB scales the whole stock: its numbers in all years, R0 and MSY. The error in depletion
    scales the numbers of the last years. SSBmsy takes what is left of the error in SSB/SSBmsy. Catches stay as they
    were, so the last F is as much too high as SSB is too low, and Fmsy takes what is left of the error in F/Fmsy. A
    later catch then gives F/Fmsy with the same error. A model with only a `status_error` keeps its reference points.
    """
    engine = conditioned.engine
    errors = _log_errors(engine, draws)
    size = np.exp(errors[SSB] - errors[DEPLETION])

    has_joint_errors = [[_has_joint_errors(model) for model in stock.models] for stock in engine.populations]
    error_in_f_msy = np.where(has_joint_errors, -errors[SSB] - errors[HARVEST], 0.0)

    stock_of_cell = engine.stock_of_cell()
    numbers_shares, harvest_shares = _shares_of_error(engine, len(conditioned.history))
    f_factors = np.exp(harvest_shares * errors[HARVEST] + error_in_f_msy)
    effort_factors = f_factors * _extra_effort(conditioned, f_factors)
    history = []
    for position, state in enumerate(conditioned.history):
        numbers_factor = size * np.exp(numbers_shares[position] * errors[DEPLETION])
        factors = _Factors(numbers_factor, f_factors[position], effort_factors[position])
        history.append(_scaled_year(state, engine, stock_of_cell, factors))

    recruitment = attrs.evolve(
        conditioned.recruitment,
        curves=[curves.scaled(size[stock]) for stock, curves in enumerate(conditioned.recruitment.curves)],
        known_recruits=conditioned.recruitment.known_recruits * size,
    )
    msy = conditioned.msy
    scaled_msy = msy._replace(
        msy=msy.msy * size, ssb=msy.ssb * np.exp(errors[SSB] - errors[STOCK]), f=msy.f * np.exp(error_in_f_msy)
    )
    return attrs.evolve(
        conditioned,
        history=history,
        simulated=conditioned.origin,
        recruitment=recruitment,
        known_msy=scaled_msy,
        catchability_error=np.where(has_joint_errors, effort_factors[-1], 1.0),
    )


def _extra_effort(conditioned: Conditioned, f_factors: Array) -> Array:
    """What the recent effort must be multiplied by, beyond the error in F, for F to have that error.

    A stock's F may level off as effort rises, as an exploitation rate does. Twice the effort then gives less than twice
    the F. `f_factors` is [year, stock, replicate], and the result is [stock, replicate].
    """
    engine = conditioned.engine
    levels_off = np.array([stock.structure.f_measure.method in _LEVELS_OFF for stock in engine.populations])
    if not levels_off.any():
        return np.ones(f_factors.shape[1:])

    past_f = np.array([state.f for state in conditioned.history])
    recent_factor = np.empty_like(f_factors[-1])
    for stock, population in enumerate(engine.populations):
        recent = conditioned.settings.recent(population.name)
        with_error = (past_f * f_factors)[recent, stock].sum(axis=0)
        recent_factor[stock] = divide(with_error, past_f[recent, stock].sum(axis=0), 1.0)

    last = conditioned.history[-1]

    def recruits(stock: int, _: Array | None) -> Array:
        return np.asarray(last.recruits[stock])

    at_recent_effort = engine.run_year(last.next_numbers, recruits, engine.harvest_at(conditioned.catchability))
    wanted_f = recent_factor * summary_f(engine, at_recent_effort)
    effort, _ = conditioned.total_effort.effort_for(wanted_f, {}, last.next_numbers, recruits)
    is_changed = levels_off[:, None] & (wanted_f > 0)
    return np.asarray(np.where(is_changed, effort / recent_factor, 1.0))


def ramp(years_before_last: Array, steps_a_year: int = 1) -> Array:
    """The share of the last year's error that is in each year. `years_before_last` counts the model's own steps."""
    return np.clip(1 - years_before_last / (RAMP * steps_a_year), 0.0, 1.0)


def with_numbers_error(conditioned: Conditioned, factors: Array) -> Conditioned:
    """Scale each year class as the projection starts. `factors` is [stock, age, replicate]."""
    *earlier_years, last_year = conditioned.history
    numbers = by_year_class(conditioned.engine, last_year.next_numbers, factors)
    changed_year = lazily_changed(last_year, {"next_numbers": lambda _: numbers})
    return attrs.evolve(conditioned, history=[*earlier_years, changed_year], simulated=conditioned.origin)


def by_year_class(engine: Engine, numbers: Array, factors: Array) -> Array:
    """Numbers [cell, replicate] times factors [stock, age, replicate]."""
    scaled = numbers.copy()
    for stock, factors_at_age in enumerate(factors):
        fish = engine.of_stock(stock, scaled)
        ages = fish.shape[2]
        fish *= factors_at_age[:ages]
    return scaled


def _log_errors(engine: Engine, normal_draws: Array) -> Array:
    """Lognormal errors, or one of a model's own draws if it has any, [quantity, stock, replicate]."""
    errors = np.zeros((QUANTITIES, len(engine.populations), engine.replicates))
    for stock, population in enumerate(engine.populations):
        for model, replicates in _replicates_by_model(population.models):
            draws = normal_draws[stock][:QUANTITIES, replicates]
            if model.status_draws is None:
                # A product of matrices could add in another order for another number of replicates.
                terms = [column[:, None] * draw for column, draw in zip(_loadings(model).T, draws, strict=True)]
                errors[:, stock, replicates] = sum(terms)
            else:
                errors[:, stock, replicates] = np.transpose([_one_draw(model.status_draws, draw) for draw in draws[0]])
    return errors


def _has_joint_errors(model: Biology) -> bool:
    return model.status_covariance is not None or model.status_draws is not None


def _replicates_by_model(models: Sequence[Biology]) -> list[tuple[Biology, list[int]]]:
    """Replicates that drew the same model hold the very same object."""
    by_model: dict[int, tuple[Biology, list[int]]] = {}
    for replicate, model in enumerate(models):
        by_model.setdefault(id(model), (model, []))[1].append(replicate)
    return list(by_model.values())


def _loadings(model: Biology) -> Array:
    """The matrix that turns independent standard normal draws into a model's errors, [quantity, draw]."""
    loadings = np.zeros((QUANTITIES, QUANTITIES))
    if model.status_error is None:
        return loadings
    if model.status_covariance is not None:
        return _square_root(model.status_covariance)
    sd_numbers, sd_f, correlation = model.status_error
    correlation = float(np.clip(correlation, -MOST_CORRELATION, MOST_CORRELATION))
    loadings[[STOCK, DEPLETION, SSB], 0] = sd_numbers
    loadings[HARVEST, :2] = sd_f * correlation, sd_f * np.sqrt(1 - correlation**2)
    return loadings


def _square_root(covariance: Array) -> Array:
    """Correlations that were rounded or assumed may contradict each other. They give way, and the variances stay."""
    sd = np.sqrt(np.diag(covariance))
    correlation = divide(covariance, np.outer(sd, sd))
    np.fill_diagonal(correlation, 1.0)
    values, vectors = np.linalg.eigh(correlation)
    root = (vectors * np.sqrt(np.where(values > _NO_VARIANCE, values, 0.0))) @ vectors.T
    return np.asarray(root * (sd / np.linalg.norm(root, axis=1))[:, None])


def _shares_of_error(engine: Engine, years: int) -> Array:
    """The share of the error in depletion and in F/Fmsy that is in each year, [2, year, stock, replicate]."""
    shares = np.empty((2, years, len(engine.populations), engine.replicates))
    shares[:] = ramp(np.arange(years, dtype=float)[::-1])[:, None, None]
    for stock, population in enumerate(engine.populations):
        for model, replicates in _replicates_by_model(population.models):
            if model.status_error_shares is not None:
                shares[:, :, stock, replicates] = model.status_error_shares[..., None]
    return shares


def _one_draw(draws: Array, normal_draw: float) -> Array:
    """One column of `draws`, chosen by a standard normal draw so that all are equally likely."""
    count = draws.shape[1]
    position = int(NormalDist().cdf(normal_draw) * count) % count
    return draws[:, position]


def _scaled_year(state: YearState, engine: Engine, stock_of_cell: Positions, factors: _Factors) -> YearState:
    """A year with its numbers, its F and its effort multiplied by these factors."""

    def scaled_abundance(abundance: Mapping[str, Array]) -> dict[str, Array]:
        surveys = engine.fishery.surveys
        return {name: values * factors.numbers[surveys[name].stock] for name, values in abundance.items()}

    changes: FieldChanges = {
        "ssb": lambda ssb: ssb * factors.numbers,
        "recruits": lambda recruits: recruits * factors.numbers,
        "next_numbers": lambda numbers: numbers * factors.numbers[stock_of_cell],
        "biomass_by_area": lambda biomass: biomass * factors.numbers[:, None],
        "abundance": scaled_abundance,
        "f": lambda f: f * factors.f,
        "link_f": lambda link_f: link_f * factors.effort[engine.stock_of_link],
    }
    return lazily_changed(state, changes)
