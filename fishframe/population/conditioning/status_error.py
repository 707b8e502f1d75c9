"""An assessment's uncertainty about current status and MSY, as a different history in each replicate."""

from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import attrs
import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array, divide
from fishframe.components.stock import Biology
from fishframe.components.values.status import MOST_CORRELATION
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.engine.year_state import Annal, derived

RAMP = 10
"""Years over which the error in status grows, since an assessment is least sure of its last years."""


@frozen(kw_only=True, eq=False)
class BiologyOfUncertainSize(Biology):
    msy_error: float = 0.0
    """The standard deviation of log MSY. It goes with `status_error`."""
    status_draws: Array | None = None
    """In place of those lognormals, draws of log stock, log harvest and log MSY less their estimates, [3, draw]."""


def with_status_error(model: Conditioned, draws: Array) -> Conditioned:
    """Scale each stock's numbers and F by a bivariate lognormal. `draws` is standard normal, [stock, 2, replicate].

    Catches stay as they were. The last year's status then has the spread that `Biology.status_error` gives.

    An error in MSY scales the whole stock: its numbers in all years, R0 and SSBmsy too. The catch is known, and is
    about MSY (SSB/SSBmsy) (F/Fmsy), so MSY is high in the replicates where the product of those ratios is low.
    """
    engine = model.engine
    errors = [[_errors(biology) for biology in one.models] for one in engine.populations]
    sd_numbers, sd_f, rho, sd_size = np.moveaxis(np.array(errors), -1, 0)
    rho = np.clip(rho, -MOST_CORRELATION, MOST_CORRELATION)
    log_numbers, log_f = sd_numbers * draws[:, 0], sd_f * (rho * draws[:, 0] + np.sqrt(1 - rho**2) * draws[:, 1])
    sd_product = np.sqrt(sd_numbers**2 + sd_f**2 + 2 * rho * sd_numbers * sd_f)
    log_size = -sd_size * divide(log_numbers + log_f, sd_product)
    for p, population in enumerate(engine.populations):
        for r, biology in enumerate(population.models):
            if isinstance(biology, BiologyOfUncertainSize) and (given := biology.status_draws) is not None:
                chosen = int(NormalDist().cdf(draws[p, 0, r]) * given.shape[1]) % given.shape[1]
                log_numbers[p, r], log_f[p, r], log_size[p, r] = given[:, chosen]
    size = np.exp(log_size)
    stock_of_cell = np.repeat(np.arange(len(errors)), [np.prod(one.shape[:-1]) for one in engine.populations])

    def scaled(year: Annal, share: float) -> Annal:
        numbers, f, surveys = size * np.exp(share * log_numbers), np.exp(share * log_f), engine.fishery.surveys
        changes: dict[str, Callable[[Any], Any]] = dict.fromkeys(("ssb", "recruits"), lambda values: values * numbers)
        changes["next_numbers"] = lambda values: values * numbers[stock_of_cell]
        changes["biomass_by_area"] = lambda values: values * numbers[:, None]
        changes["abundance"] = lambda seen: {name: seen[name] * numbers[surveys[name].stock] for name in seen}
        changes |= {"f": lambda values: values * f, "link_f": lambda values: values * f[engine.stock_of]}
        return derived(year, changes)

    shares = np.maximum(1 - np.arange(len(model.history))[::-1] / RAMP, 0.0)
    return attrs.evolve(
        model,
        history=[scaled(year, share) for year, share in zip(model.history, shares, strict=True)],
        recruiting=[one.scaled(own) for one, own in zip(model.recruiting, size, strict=True)],
        known_recruits=model.known_recruits * size,
        known_msy=model.msy._replace(msy=model.msy.msy * size, ssb=model.msy.ssb * size),
    )


def with_numbers_error(model: Conditioned, factors: Array) -> Conditioned:
    """Scale each year class as the projection starts. `factors` is [stock, age, replicate]."""
    last = model.history[-1]
    numbers = last.next_numbers.copy()
    for p, own in enumerate(factors):
        fish = model.engine.of(p, numbers)
        fish *= own[: fish.shape[2]]
    return attrs.evolve(model, history=[*model.history[:-1], derived(last, {"next_numbers": lambda _: numbers})])


def _errors(biology: Biology) -> tuple[float, ...]:
    if biology.status_error is None:
        return 0.0, 0.0, 0.0, 0.0
    return *biology.status_error, biology.msy_error if isinstance(biology, BiologyOfUncertainSize) else 0.0
