"""From the advice on each management area to one effort for all the fishing in it."""

from collections.abc import Mapping

import numpy as np

from fishframe.base.arrays import Array, Positions, divide
from fishframe.base.errors import InputError
from fishframe.components.stock import FMeasure
from fishframe.components.values.cycle import Advice
from fishframe.components.values.f_measures import Measure, ReferenceAges
from fishframe.population.engine.annual_cycle import TOLERANCE, Recruits, Year, sum_by, total
from fishframe.population.engine.discarding.tally import Tally
from fishframe.population.engine.fleet_stocks import Fishing

_MOST_STEPS = 500
_LEAST_ACHIEVED = 1e-100


class AreaEffort:
    """One year's fishing by management area. An effort is a multiple of recent effort, [management area, replicate]."""

    def __init__(self, fishing: Fishing, membership: Array) -> None:
        """`membership` is 1 where an area is in a management area, [management area, area]."""
        self.engine = fishing.engine
        self._catchability = fishing.catchability
        self._membership = membership
        self.area_of_link: Positions = membership.argmax(axis=0)[self.engine.area_of_link]
        """The management area of each link."""

    def fish(self, effort: Array, numbers: Array, recruits: Recruits) -> Year:
        link_f = self._catchability * effort[self.area_of_link]
        return self.engine.run_year(numbers, recruits, self.engine.harvest_at(link_f))

    def by_area(self, by_link: Array) -> Array:
        """Add up [link, ...] to [management area, ...]."""
        return sum_by(self.area_of_link, by_link, len(self._membership))

    def highest_f(self) -> Array:
        """The yearly F from one unit of effort, on the most exposed fish of each management area."""
        engine = self.engine
        f = np.zeros((len(engine.populations), *engine.populations[0].shape))
        for link, metier in enumerate(engine.link_metiers):
            by_season = self._catchability[:, link] * engine.fishery.seasons[:, None]
            f[metier.stock, engine.area_of_link[link]] += np.einsum("sr,smar->mar", by_season, metier.gear.selectivity)
        return np.asarray((self._membership[..., None] * f.max(axis=(0, 2, 3))).max(axis=1))

    def meet(
        self, advice: Mapping[str, Advice], max_effort: Array, tally: Tally, numbers: Array, recruits: Recruits
    ) -> tuple[Array, Year]:
        """The effort that meets each area's advice, and the year at that effort. `advice` is in the areas' order.

        Fish move, so what one area takes affects the others. Each step scales every effort by its target over what
        it achieved, and each replicate stops on its own test. An effort that seeks a TAC or an F stops at `max_effort`.
        """
        tac, effort, f = (advised(advice, kind, self.engine.replicates) for kind in ("tac", "effort", "f"))
        has_f = ~np.isnan(f)
        target = np.where(has_f, f, tac)
        is_sought = has_f | np.isnan(effort)
        if np.isnan(target[is_sought]).any():
            raise InputError("every management area needs a TAC, an effort or an F in each year.")
        effort = np.where(is_sought, 1.0, effort)
        for _ in range(_MOST_STEPS):
            year = self.fish(effort, numbers, recruits)
            if not is_sought.any():
                break
            achieved = self.counted(year, tally)
            for area, (name, its_advice) in enumerate(advice.items()):
                if has_f[area].any():
                    measured = self._measured_f(year, area, name, its_advice.f_measure)
                    achieved[area] = np.where(has_f[area], measured, achieved[area])
            scaled = np.minimum(effort * target / np.maximum(achieved, _LEAST_ACHIEVED), max_effort)
            next_effort = np.where(is_sought, scaled, effort)
            is_changing = (np.abs(next_effort - effort) > TOLERANCE * effort).any(axis=0)
            if not is_changing.any():
                break
            effort = np.where(is_changing, next_effort, effort)
        return effort, year

    def counted(self, year: Year, tally: Tally) -> Array:
        """The tonnes that a TAC counts, [management area, replicate]."""
        catch = total([fished.catch for fished in year.seasons])
        landings = total([fished.landings for fished in year.seasons])
        return self.by_area(tally.by_link(catch, landings))

    def _measured_f(self, year: Year, area: int, name: str, measure: Measure | None) -> Array:
        """The F of all the fish in a management area, as if they were one stock, [replicate]."""
        measure = measure or FMeasure()
        ages = np.array(self.engine.populations[0].structure.ages)
        f_at_age = total(
            [
                length * divide(self._pooled(fished.caught, area), self._pooled(fished.exposure, area))
                for length, fished in zip(self.engine.fishery.seasons, year.seasons, strict=True)
            ]
        )
        if isinstance(measure, ReferenceAges):
            rows = _rows_of(np.asarray(measure.ages), ages, name)
            chosen = np.reshape(measure.chosen, (len(rows), -1))
            return np.asarray((f_at_age[rows] * chosen).sum(axis=0) / np.maximum(chosen.sum(axis=0), 1))
        if measure.method not in ("apical", "mean"):
            raise InputError(
                f'the F advised for {name} has the measure "{measure.method}". A management area takes only the '
                "largest F at age, or a mean over ages."
            )
        youngest = ages[0] if measure.min_age is None else measure.min_age
        oldest = ages[-1] if measure.max_age is None else measure.max_age
        f_at_age = f_at_age[_rows_of(np.arange(youngest, oldest + 1), ages, name)]
        return np.asarray(f_at_age.max(axis=0) if measure.method == "apical" else f_at_age.mean(axis=0))

    def _pooled(self, by_cell: Array, area: int) -> Array:
        return at_age_in(self._membership[area], by_cell, self.engine.populations[0].shape)


def at_age_in(in_area: Array, by_cell: Array, shape: tuple[int, ...]) -> Array:
    """Add up [cell, replicate] to [age, replicate], over all stocks, in the areas where `in_area` is 1."""
    return np.asarray(by_cell.reshape(-1, *shape)[:, in_area > 0].sum(axis=(0, 1, 2)))


def advised(advice: Mapping[str, Advice], kind: str, replicates: int) -> Array:
    """The "tac", "effort" or "f" of each area, [management area, replicate], with NaN where it has none."""
    values = [getattr(its_advice, kind) for its_advice in advice.values()]
    return np.array([np.full(replicates, np.nan if value is None else value) for value in values], dtype=float)


def _rows_of(wanted: Positions, ages: Positions, name: str) -> Positions:
    if not (wanted.size and ages[0] <= wanted.min() and wanted.max() <= ages[-1]):
        raise InputError(f"the F advised for {name} must be measured within its ages, {ages[0]} to {ages[-1]}.")
    return np.asarray(wanted - ages[0])
