"""An assessment's uncertainty about current status and MSY, as a different history in each replicate."""

from collections.abc import Mapping
from statistics import NormalDist
from typing import NamedTuple

import attrs
import numpy as np

from fishframe.base.arrays import Array, Positions, divide
from fishframe.components.stock import Biology
from fishframe.components.values.status import MOST_CORRELATION
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.engine.annual_cycle import Engine
from fishframe.population.engine.year_state import FieldChanges, YearState, lazily_changed

RAMP = 10
"""The years over which the error in status grows, since an assessment is least sure of its last years."""


class _Uncertainty(NamedTuple):
    """How unsure one model is of the last year of history. Each standard deviation is that of a log."""

    sd_numbers: float
    sd_f: float
    correlation: float
    """Between log numbers and log F."""
    sd_size: float
    draws: Array | None
    """As `Biology.status_draws`."""


class _LogErrors(NamedTuple):
    """The logs of the factors by which a replicate differs from its model, each [stock, replicate]."""

    numbers: Array
    """In the last year of history."""
    f: Array
    """In the last year of history."""
    size: Array
    """Of the whole stock, in all years."""


def with_status_error(conditioned: Conditioned, draws: Array) -> Conditioned:
    """Scale each stock's numbers and F by a bivariate lognormal. `draws` is standard normal, [stock, 2, replicate].

    Catches stay as they were. The last year's status then has the spread that `Biology.status_error` gives.
    An error in MSY scales the whole stock: its numbers in all years, and R0 and SSBmsy too.
    """
    engine = conditioned.engine
    errors = _log_errors(engine, draws)
    size = np.exp(errors.size)

    stock_of_cell = engine.stock_of_cell()
    history = []
    for position, state in enumerate(conditioned.history):
        years_before_last = len(conditioned.history) - 1 - position
        share_of_error = max(1 - years_before_last / RAMP, 0.0)
        numbers_factor = size * np.exp(share_of_error * errors.numbers)
        f_factor = np.exp(share_of_error * errors.f)
        history.append(_scaled_year(state, engine, stock_of_cell, numbers_factor, f_factor))

    recruitment = attrs.evolve(
        conditioned.recruitment,
        curves=[curves.scaled(size[stock]) for stock, curves in enumerate(conditioned.recruitment.curves)],
        known_recruits=conditioned.recruitment.known_recruits * size,
    )
    msy = conditioned.msy
    scaled_msy = msy._replace(msy=msy.msy * size, ssb=msy.ssb * size)
    return attrs.evolve(conditioned, history=history, recruitment=recruitment, known_msy=scaled_msy)


def with_numbers_error(conditioned: Conditioned, factors: Array) -> Conditioned:
    """Scale each year class as the projection starts. `factors` is [stock, age, replicate]."""
    *earlier_years, last_year = conditioned.history
    numbers = last_year.next_numbers.copy()
    for stock, factors_at_age in enumerate(factors):
        fish = conditioned.engine.of_stock(stock, numbers)
        ages = fish.shape[2]
        fish *= factors_at_age[:ages]
    changed_year = lazily_changed(last_year, {"next_numbers": lambda _: numbers})
    return attrs.evolve(conditioned, history=[*earlier_years, changed_year])


def _uncertainty(model: Biology) -> _Uncertainty:
    if model.status_error is None:
        return _Uncertainty(sd_numbers=0.0, sd_f=0.0, correlation=0.0, sd_size=0.0, draws=model.status_draws)
    sd_numbers, sd_f, correlation = model.status_error
    return _Uncertainty(sd_numbers, sd_f, correlation, model.msy_error, model.status_draws)


def _log_errors(engine: Engine, normal_draws: Array) -> _LogErrors:
    """Lognormal errors, or one of a model's own draws if it has any."""
    by_stock = [[_uncertainty(model) for model in population.models] for population in engine.populations]
    errors = _lognormal_errors(by_stock, normal_draws)
    for stock, by_replicate in enumerate(by_stock):
        for replicate, uncertainty in enumerate(by_replicate):
            if uncertainty.draws is not None:
                log_numbers, log_f, log_size = _one_draw(uncertainty.draws, normal_draws[stock, 0, replicate])
                errors.numbers[stock, replicate] = log_numbers
                errors.f[stock, replicate] = log_f
                errors.size[stock, replicate] = log_size
    return errors


def _lognormal_errors(by_stock: list[list[_Uncertainty]], normal_draws: Array) -> _LogErrors:
    """`by_stock` has, for each stock, the uncertainty of each replicate's model.

    The catch is known, and is about MSY (SSB/SSBmsy) (F/Fmsy). So MSY, and the size of the stock with it, is high in
    the replicates where the product of those two ratios is low.
    """

    def table(field: str) -> Array:
        return np.array([[getattr(uncertainty, field) for uncertainty in by_replicate] for by_replicate in by_stock])

    sd_numbers = table("sd_numbers")
    sd_f = table("sd_f")
    correlation = np.clip(table("correlation"), -MOST_CORRELATION, MOST_CORRELATION)
    first_draws = normal_draws[:, 0]
    second_draws = normal_draws[:, 1]

    log_numbers = sd_numbers * first_draws
    log_f = sd_f * (correlation * first_draws + np.sqrt(1 - correlation**2) * second_draws)
    sd_product = np.sqrt(sd_numbers**2 + sd_f**2 + 2 * correlation * sd_numbers * sd_f)
    log_size = -table("sd_size") * divide(log_numbers + log_f, sd_product)
    return _LogErrors(log_numbers, log_f, log_size)


def _one_draw(draws: Array, normal_draw: float) -> Array:
    """One column of `draws`, chosen by a standard normal draw so that all are equally likely."""
    count = draws.shape[1]
    position = int(NormalDist().cdf(normal_draw) * count) % count
    return draws[:, position]


def _scaled_year(
    state: YearState, engine: Engine, stock_of_cell: Positions, numbers_factor: Array, f_factor: Array
) -> YearState:
    """A year with its numbers and its F multiplied by factors [stock, replicate]."""

    def scaled_abundance(abundance: Mapping[str, Array]) -> dict[str, Array]:
        surveys = engine.fishery.surveys
        return {name: values * numbers_factor[surveys[name].stock] for name, values in abundance.items()}

    changes: FieldChanges = {
        "ssb": lambda ssb: ssb * numbers_factor,
        "recruits": lambda recruits: recruits * numbers_factor,
        "next_numbers": lambda numbers: numbers * numbers_factor[stock_of_cell],
        "biomass_by_area": lambda biomass: biomass * numbers_factor[:, None],
        "abundance": scaled_abundance,
        "f": lambda f: f * f_factor,
        "link_f": lambda link_f: link_f * f_factor[engine.stock_of_link],
    }
    return lazily_changed(state, changes)
