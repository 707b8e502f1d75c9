"""An assessment's uncertainty about current status, as a different end to history in each replicate."""

from collections.abc import Sequence

import attrs
import numpy as np

from fishframe.components.arrays import Array
from fishframe.components.distribution import MOST_CORRELATION
from fishframe.population.annals import Annal
from fishframe.population.engine import Engine

RAMP = 10
"""Years over which the error grows, since an assessment is least sure of its last years."""


def with_status_error(engine: Engine, history: Sequence[Annal], draws: Array) -> list[Annal]:
    """Scale each stock's numbers and F by a bivariate lognormal. `draws` is standard normal, [stock, 2, replicate].

    Catches stay as they were. The last year's status then has the spread that `Biology.status_error` gives.
    """
    errors = [[model.status_error or (0.0, 0.0, 0.0) for model in one.models] for one in engine.populations]
    sd_numbers, sd_f, rho = np.moveaxis(np.array(errors), -1, 0)
    rho = np.clip(rho, -MOST_CORRELATION, MOST_CORRELATION)
    log_numbers, log_f = sd_numbers * draws[:, 0], sd_f * (rho * draws[:, 0] + np.sqrt(1 - rho**2) * draws[:, 1])
    stock_of_cell = np.repeat(np.arange(len(errors)), [np.prod(one.shape[:-1]) for one in engine.populations])

    def scaled(year: Annal, share: float) -> Annal:
        numbers, f, surveys = np.exp(share * log_numbers), np.exp(share * log_f), engine.fishery.surveys
        return attrs.evolve(
            year,
            next_numbers=year.next_numbers * numbers[stock_of_cell],
            ssb=year.ssb * numbers,
            recruits=year.recruits * numbers,
            biomass_by_area=year.biomass_by_area * numbers[:, None],
            abundance={name: seen * numbers[surveys[name].stock] for name, seen in year.abundance.items()},
            f=year.f * f,
            link_f=year.link_f * f[engine.stock_of],
        )

    shares = 1 - np.arange(len(history))[::-1] / RAMP
    return [scaled(year, share) if share > 0 else year for year, share in zip(history, shares, strict=True)]
