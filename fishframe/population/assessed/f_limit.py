"""A limit on F that leaves room to overfish an assessed stock.

Every F here is that of all fleets together on the fish most exposed to them, which is what `max_f` limits. The run's
own Fmsy may be measured in quite another way, such as catch over biomass.
"""

import math

import numpy as np

from fishframe.base.arrays import Array, Flags
from fishframe.base.roots import bisect
from fishframe.components.assessment import Dynamics
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.engine.fishing_mortality import summary_f
from fishframe.population.engine.total_effort import TotalEffort
from fishframe.population.reference_points.equilibrium import per_recruit

USUAL_LIMIT = 3.0
"""The default of `max_f`."""
HIGHEST_LIMIT = 20.0
"""The most that `max_f` may be."""
HEADROOM = 2.0
"""The default limit is at least this multiple of the F at Fmsy, and of the largest F in history."""

_LEAST_F = 1e-3
_HALVINGS = 10
"""These find the F at Fmsy to within 1%."""


def default_limit(run: Dynamics, end_year: int, f_at_msy: float) -> float:
    """The usual limit, or the whole number that gives the headroom if that is higher."""
    needed = HEADROOM * max(f_at_msy, _largest_past_f(run, end_year))
    return float(min(max(USUAL_LIMIT, math.ceil(needed)), HIGHEST_LIMIT))


def f_implied_by(f_msy: float, conditioned: Conditioned) -> float:
    """The F in the steady state at a run's Fmsy, or `HIGHEST_LIMIT` if that is too low to reach it.

    `conditioned` holds that run alone.
    """
    engine = conditioned.benchmark_engine or conditioned.engine
    mix = np.stack([metier.benchmark_f for metier in conditioned.engine.link_metiers], axis=1)
    total_effort = TotalEffort(engine, np.ascontiguousarray(mix), max_f=1.0)

    def is_below_f_msy(log_f: Array) -> Flags:
        _, year = per_recruit(engine, total_effort.link_f(np.exp(log_f) * total_effort.max_effort))
        return summary_f(engine, year) < f_msy

    _, log_f = bisect(is_below_f_msy, np.log([[_LEAST_F]]), np.log([[HIGHEST_LIMIT]]), _HALVINGS)
    return round(math.exp(log_f.item()), 6)


def _largest_past_f(run: Dynamics, end_year: int) -> float:
    seasons = np.array(run.seasons)
    largest = 0.0
    for row, year in enumerate(range(run.years.start, end_year + 1)):
        by_area: dict[str, Array] = {}
        for name, fleet in run.fleets.items():
            selectivity, _ = run.by_year[year].gears[name]
            at_age = ((fleet.f[row] * seasons)[:, None, None] * selectivity).sum(axis=0)
            by_area[fleet.area] = by_area.get(fleet.area, 0.0) + at_age
        largest = max(largest, *(float(at_age.max()) for at_age in by_area.values()))
    return largest
