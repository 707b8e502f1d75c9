"""Each projected year's engine, fleets and reference points."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from fishframe.components.stock import Biology
from fishframe.components.values.changes import FutureChanges
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.engine.annual_cycle import Engine, Recruits
from fishframe.population.engine.fleet_stocks import Fishing
from fishframe.population.future.engines import USUAL, Conditions, EngineMaker
from fishframe.population.future.multipliers import OF_TABLES, Multipliers, multipliers_by_year
from fishframe.population.future.recruitment import changed_recruits
from fishframe.population.future.reference_points import msy_under
from fishframe.population.reference_points.yield_curve import Msy
from fishframe.population.specification.building import BuiltModel

OF_FISHING = (*OF_TABLES, "catchability")

_MOST_BYTES_KEPT = 32e6
_Year = TypeVar("_Year")


class Future:
    """The conditions of every year. A year of history has the usual ones, as far as a forecast from it knows."""

    def __init__(self, built: BuiltModel, conditioned: Conditioned, changes: FutureChanges, years: int) -> None:
        self._built = built
        self._conditioned = conditioned
        first_year = built.settings.last_year + 1
        projected = range(first_year, first_year + years)
        self._multipliers = multipliers_by_year(changes, projected)
        self._schedule_years = _schedule_years(built.all_models, projected)
        self._moves_reference_points = changes.shift_reference_points
        self._maker = EngineMaker(built, conditioned.drawn_models)
        self._msy_by_conditions: dict[Conditions, Msy] = {}

    def conditions(self, year: int, quantities: Sequence[str] = OF_FISHING) -> Conditions:
        """A year's schedules, and its changes of these quantities."""
        if year not in self._multipliers and year not in self._schedule_years:
            return USUAL
        return Conditions(self._schedule_years.get(year), self._multipliers.get(year, Multipliers()).only(*quantities))

    def fishing(self, conditions: Conditions) -> Fishing:
        """It is made anew at each call."""
        return self._maker.under(conditions, Fishing(self._conditioned.engine, self._conditioned.catchability))

    def recruits(self, year: int, unchanged: Recruits) -> Recruits:
        """Recruitment under the changes of this year."""
        if year not in self._multipliers:
            return unchanged
        return changed_recruits(unchanged, self._multipliers[year], list(self._built.models))

    def msy(self, year: int) -> Msy:
        """The reference points that hold in a year, before any change in R0."""
        conditions = self.conditions(year, (*OF_FISHING, "recruitment")) if self._moves_reference_points else USUAL
        if conditions == USUAL:
            return self._conditioned.msy
        if conditions not in self._msy_by_conditions:
            self._msy_by_conditions[conditions] = msy_under(conditions, self._built, self._conditioned)
        return self._msy_by_conditions[conditions]


class KeptYears(Generic[_Year]):
    """The years that procedures share. Beyond a limit on memory, only the latest is kept, and others are made again."""

    def __init__(self, engine: Engine) -> None:
        fishery = engine.fishery
        gears = {metier.gear for metier in fishery.metiers}
        # A gear has two tables, and the kernel has a copy of both. A population has five.
        numbers = 4 * sum(gear.selectivity.size for gear in gears)
        numbers += 5 * sum(population.mortality.size for population in fishery.populations)
        self._most_kept = int(_MOST_BYTES_KEPT / (8 * numbers))
        self._kept: dict[Conditions, _Year] = {}

    def get(self, conditions: Conditions, make: Callable[[Conditions], _Year]) -> _Year:
        if conditions not in self._kept:
            if len(self._kept) > self._most_kept:
                self._kept.popitem()
            self._kept[conditions] = make(conditions)
        return self._kept[conditions]


def _schedule_years(models: Sequence[Biology], projected: range) -> dict[int, int]:
    """For each year that has schedules of its own, the first year in which every model has the very same ones."""
    if not any(model.future for model in models):
        return {}
    first_years: dict[tuple[int, ...], int] = {}
    schedule_years = {}
    for year in projected:
        if any(year in model.future for model in models):
            schedules = tuple(id(model.future.get(year)) for model in models)
            schedule_years[year] = first_years.setdefault(schedules, year)
    return schedule_years
