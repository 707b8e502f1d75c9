"""Changes of recruitment, and of its spread."""

from collections.abc import Sequence

import numpy as np

from fishframe.base.arrays import Array
from fishframe.components.values.changes import FutureChanges, with_wider_spread
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.engine.annual_cycle import Recruits
from fishframe.population.future.multipliers import Multipliers


def changed_recruits(recruits: Recruits, multipliers: Multipliers, stocks: Sequence[str]) -> Recruits:
    """The recruits at any SSB, times the year's multiplier."""
    if not multipliers.only("recruitment"):
        return recruits
    factors = [multipliers.of("recruitment", stock) for stock in stocks]

    def multiplied(stock: int, ssb: Array | None) -> Array:
        return recruits(stock, ssb) * factors[stock]

    return multiplied


def change_sigma(conditioned: Conditioned, changes: FutureChanges) -> None:
    """Change the deviations of the recruitment series, in place."""
    deviations = conditioned.recruitment.deviations
    first_year = conditioned.settings.first_year
    years = range(first_year, first_year + len(deviations))
    for stock, population in enumerate(conditioned.engine.populations):
        factors = changes.factors("recruitment_sigma", years, stock=population.name)
        if (factors != 1).any():
            curves = [model.recruitment for model in population.models]
            bias = np.array([curve.sigma**2 / 2 if curve.bias_corrected else 0.0 for curve in curves])
            deviations[:, stock] = with_wider_spread(deviations[:, stock], bias, factors)
