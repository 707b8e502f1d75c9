"""Starting history from the steady state at a given depletion."""

from collections.abc import Sequence

import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.population.engine.annual_cycle import Engine
from fishframe.population.engine.recruits import RecruitmentCurves
from fishframe.population.engine.total_effort import TotalEffort
from fishframe.population.reference_points.effort_search import effort_at_root
from fishframe.population.reference_points.equilibrium import per_recruit

_TOLERANCE = 1e-6
"""How closely, in proportion, the steady state must have the SSB that was asked for."""


def depleted_numbers(
    engine: Engine, curves: Sequence[RecruitmentCurves], depletion: Array, mix: Array, max_f: float
) -> Array:
    """The steady numbers [cell, replicate] at `depletion` [stock, replicate], which is SSB over SSB0, or NaN.

    The curve gives the recruits at that SSB, and so the SSB per recruit that fishing must leave. The effort that does
    so is a multiple of `mix`, an F by [season, link, replicate]. The numbers mean nothing where the depletion is NaN.
    """
    is_asked = ~np.isnan(depletion)
    ssb = np.where(is_asked, depletion, 1.0) * np.array([stock_curves.ssb0 for stock_curves in curves])
    recruits = np.array([stock_curves.expected(ssb[stock]) for stock, stock_curves in enumerate(curves)])
    total_effort = TotalEffort(engine, np.ascontiguousarray(mix), max_f)

    def excess_ssb(effort: Array) -> Array:
        _, year = per_recruit(engine, total_effort.link_f(effort))
        return np.asarray(year.ssb * recruits / ssb - 1)

    effort = np.nan_to_num(effort_at_root(excess_ssb, total_effort.max_effort))
    is_missed = is_asked & (np.abs(excess_ssb(effort)) > _TOLERANCE)
    if is_missed.any():
        stock, replicate = np.argwhere(is_missed)[0]
        if excess_ssb(effort)[stock, replicate] < 0:
            cause = "the first year's schedules leave less SSB than that even with no fishing."
        elif total_effort.max_effort[stock, replicate] == 0:
            cause = "no fleet fished it in the first year, so nothing says how it had been fished."
        else:
            cause = f"the first year's fleets cannot bring it so low at an F of up to {max_f:g}, which is max_f."
        place = f"stocks.{engine.populations[stock].name}.initial_depletion"
        raise InputError(f"is {depletion[stock, replicate]:g}, but {cause}", place)

    numbers, _ = per_recruit(engine, total_effort.link_f(effort))
    return np.asarray(numbers * recruits[engine.stock_of_cell()])
