"""A limit on a stock's F in the projection, as the stock itself measures F."""

import numpy as np

from fishframe.base.arrays import Array
from fishframe.population.engine.annual_cycle import NEGLIGIBLE, Engine, Recruits, Year
from fishframe.population.engine.effort import FleetHarvest
from fishframe.population.engine.fishing_mortality import summary_f
from fishframe.population.engine.total_effort import TotalEffort


def f_limits(engine: Engine) -> Array | None:
    """[stock, replicate], infinite where there is none. It is None if no stock has any."""
    limits = np.array([[model.f_limit or np.inf for model in stock.models] for stock in engine.populations])
    return limits if np.isfinite(limits).any() else None


def fish_within(
    limits: Array | None, engine: Engine, numbers: Array, recruits: Recruits, harvest: FleetHarvest
) -> Year:
    """Run a year. Where a stock's F would pass its limit, all fishing on that stock is cut by one share to meet it."""
    year = engine.run_year(numbers, recruits, harvest)
    if limits is None:
        return year
    f = summary_f(engine, year)
    is_over = f > limits * (1 + NEGLIGIBLE)
    if not is_over.any():
        return year
    unlimited = TotalEffort(engine, np.array([fished.f for fished in year.seasons]), max_f=np.inf)
    share, _ = unlimited.effort_for(np.where(is_over, limits, f), {}, numbers, recruits)
    harvest.cut_to(np.where(is_over, share, 1.0))
    return engine.run_year(numbers, recruits, harvest)
