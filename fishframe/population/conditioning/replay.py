"""Running a finished year again, to see what a simulation does not keep: its fish by season, age and fleet."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fishframe.base.arrays import Array, divide
from fishframe.population.engine.annual_cycle import Engine, Year, total
from fishframe.population.engine.year_state import YearState

Result = TypeVar("Result")


class ReplayedYear(NamedTuple):
    engine: Engine
    """It has that year's schedules."""
    year: Year
    state: YearState
    unlimited_engine: Engine
    """The same engine, but without any size limit."""


def replayed(unlimited_engine: Engine, state: YearState) -> ReplayedYear:
    """The year with the numbers, the recruits and the F that it had."""
    engine = state.limited_engine or unlimited_engine
    year = engine.run_year(state.first_numbers, lambda stock, _: state.recruits[stock], engine.harvest_at(state.link_f))
    return ReplayedYear(engine, year, state, unlimited_engine)


class PastYears:
    """History as it was simulated, before it was copied to replicates or given an assessment's errors.

    What is worked out from one of its years is kept, since every procedure asks for the same.
    """

    def __init__(self, states: Sequence[YearState], engine_at: Callable[[int], Engine]) -> None:
        """`engine_at` gives the engine of the year at a position in history."""
        self.states = states
        self._engine_at = engine_at
        self._results: dict[Hashable, Any] = {}

    def result(self, position: int, question: Hashable, work_out: Callable[[ReplayedYear], Result]) -> Result:
        """`work_out` is called only the first time that this `question` is asked of this year."""
        if (position, question) not in self._results:
            self._results[position, question] = work_out(replayed(self._engine_at(position), self.states[position]))
        result: Result = self._results[position, question]
        return result


def caught_by_metier(replay: ReplayedYear, stock: int) -> dict[int, Array]:
    """The thousands of a stock that were killed, by the position of the metier, [season, morph, age, replicate].

    The metiers of an area share its catch of each age in proportion to their F at that age.
    """
    engine = replay.engine
    links = [link for link, metier in enumerate(engine.link_metiers) if metier.stock == stock]
    link_f = replay.state.link_f[:, :, None, None]
    f_at_age = {link: link_f[:, link] * engine.link_metiers[link].gear.selectivity for link in links}
    caught = np.array([engine.of_stock(stock, fished.caught) for fished in replay.year.seasons])

    by_metier: dict[int, Array] = {}
    for area in range(len(engine.fishery.areas)):
        in_area = [link for link in links if engine.area_of_link[link] == area]
        if in_area:
            caught_per_f = divide(caught[:, area], total([f_at_age[link] for link in in_area]))
            for link in in_area:
                metier = int(engine.metier_of_link[link])
                by_metier[metier] = by_metier.get(metier, 0.0) + f_at_age[link] * caught_per_f
    return by_metier


def landed_share(replay: ReplayedYear, metier: int) -> tuple[Array | float, Array | float]:
    """The share of a metier's dead fish that was fit to land, and the share of those for which it had quota."""
    landed = replay.engine.fishery.metiers[metier].gear.landed
    fit_to_land = 1.0 if landed is None else landed.numbers
    state = replay.state
    if state.over_quota is None:
        return fit_to_land, 1.0
    links = replay.engine.metier_of_link == metier
    landings = state.yearly_link_landings[links].sum(axis=0)
    return fit_to_land, divide(landings, landings + state.over_quota[links].sum(axis=0), 1.0)
