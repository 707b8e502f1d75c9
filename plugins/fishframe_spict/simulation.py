"""Projecting a stock without ages, year by year. Arrays are by replicate unless a docstring says otherwise."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from attrs import frozen

from fishframe import Advice, Estimate, InputError, Observations, Simulation
from fishframe_spict.production import Array, Curve, ReferencePoints

STOCK = "stock"
"""The name of the one stock."""

_MOST_ITERATIONS = 60
_CATCH_TOLERANCE = 1e-10
"""The search for F stops when the catch is within this share of the TAC."""
_LEAST_SLOPE = 1e-100


class Replicates(NamedTuple):
    """Each replicate's curve, reference points and history."""

    curve: Curve
    points: ReferencePoints
    biomass: Array
    """In the last step of each year of history, [year, replicate]."""
    f: Array
    """The same for F."""
    next_biomass: Array
    """As the projection starts."""


class YearState(NamedTuple):
    biomass: Array
    """In the year's last step."""
    f: Array
    catch: Array
    shortfall: Array
    """The part of the TAC that could not be caught at the highest F."""
    next_biomass: Array
    """As the next year starts."""


def history(replicates: Replicates, catches: Sequence[float]) -> tuple[YearState, ...]:
    """The years of history. In all but the last, the biomass of the last step stands for that of the next year."""
    next_biomasses = [*replicates.biomass[:-1], replicates.next_biomass]
    years = []
    for biomass, f, catch, next_biomass in zip(replicates.biomass, replicates.f, catches, next_biomasses, strict=True):
        years.append(YearState(biomass, f, np.full_like(biomass, catch), np.zeros_like(biomass), next_biomass))
    return tuple(years)


@frozen(kw_only=True, eq=False)
class BiomassSimulation(Simulation):
    curve: Curve
    points: ReferencePoints
    noise: Array
    """Standard normal process error, [projected year, step, replicate]."""
    years: tuple[YearState, ...]
    """The `history_length` years of history, and then those that have been projected so far."""
    first_year: int
    history_length: int
    steps_a_year: int
    recent_years: int
    max_f: float

    def advance(self, advice: Mapping[str, Advice]) -> Simulation:
        """A TAC comes before an effort, and an effort before an F."""
        tac = self._by_replicate(advice[STOCK].tac)
        effort = self._by_replicate(advice[STOCK].effort)
        advised_f = self._by_replicate(advice[STOCK].f)

        if (effort > 0).any() and not self.recent_catch(STOCK).any():
            raise InputError(
                f"there was no fishing in the last {self.recent_years} years, so any multiple of recent effort is "
                "zero. Use catches instead, or set operating_model.recent_years to take in years with fishing."
            )
        recent_f = np.mean([year.f for year in self._recent_history()], axis=0)
        f = np.minimum(np.where(np.isnan(effort), advised_f, effort * recent_f), self.max_f)
        f = np.where(np.isnan(tac), f, self._f_that_takes(np.nan_to_num(tac)))
        catch, biomass_by_step = self._fish_next_year(f)
        shortfall = np.where(f == self.max_f, np.nan_to_num(tac - catch).clip(0), 0.0)
        year = YearState(biomass_by_step[-2], f, catch, shortfall, next_biomass=biomass_by_step[-1])
        return attrs.evolve(self, years=(*self.years, year))

    def recent_catch(self, stock: str) -> Array:
        return np.asarray(np.mean([year.catch for year in self._recent_history()], axis=0))

    def observable(self, stock: str, *, with_ages: bool) -> Observations:
        return Observations(
            years=self.first_year + np.arange(len(self.years)), catch=np.array([year.catch for year in self.years])
        )

    def truth(self, stock: str, last_data_year: int, advice_year: int) -> Estimate:
        """Biomass is carried on to the year of the advice at the last known F, without process error."""
        last_known = self.years[last_data_year - self.first_year]
        biomass = last_known.next_biomass
        for _ in range(last_data_year + 1, advice_year):
            _, biomass_by_step = self.curve.year(biomass, last_known.f, self.steps_a_year)
            biomass = biomass_by_step[-1]

        def catch_at(f: Array | float) -> Array:
            catch, _ = self.curve.year(biomass, np.asarray(f), self.steps_a_year)
            return catch

        return Estimate(
            b_ratio=biomass / self.points.b_msy,
            f_ratio=last_known.f / self.points.f_msy,
            f_msy=self.points.f_msy,
            msy=self.points.msy,
            catch_at=catch_at,
        )

    def record(self) -> dict[str, tuple[tuple[str, ...], Any]]:
        """Biomass is recorded under the name ssb."""
        b_msy, f_msy, msy = self.points
        biomass = np.stack([year.biomass for year in self.years], axis=-1)
        f = np.stack([year.f for year in self.years], axis=-1)
        by_year = {
            "ssb": biomass,
            "f": f,
            "catch": np.stack([year.catch for year in self.years], axis=-1),
            "shortfall": np.stack([year.shortfall for year in self.years], axis=-1),
            "ssb_ratio": biomass / b_msy[:, None],
            "f_ratio": f / f_msy[:, None],
            "recruits": np.full_like(f, np.nan),
        }
        constants = {"model": np.full(len(msy), ""), "ssb0": self.curve.k, "ssb_msy": b_msy, "f_msy": f_msy, "msy": msy}

        record: dict[str, tuple[tuple[str, ...], Any]] = {}
        for name, values in by_year.items():
            record[name] = (("stock", "replicate", "year"), values[None])
        for name, values in constants.items():
            record[name] = (("stock", "replicate"), values[None])
        return record

    def _by_replicate(self, advised: Array | float | None) -> Array:
        """One part of the advice. It is NaN where it is not given."""
        return np.full_like(self.years[-1].next_biomass, np.nan if advised is None else advised)

    def _recent_history(self) -> tuple[YearState, ...]:
        return self.years[: self.history_length][-self.recent_years :]

    def _fish_next_year(self, f: Array) -> tuple[Array, Array]:
        """The catch, and biomass by [step, replicate]."""
        noise = self.noise[len(self.years) - self.history_length]
        return self.curve.year(self.years[-1].next_biomass, f, self.steps_a_year, noise)

    def _f_that_takes(self, tac: Array) -> Array:
        """By the secant method from F = 0, which closes in from below because catch is concave in F.

        Each replicate stops on its own test, so that its result does not depend on the others.
        """
        previous_f = np.zeros_like(tac)
        previous_catch = np.zeros_like(tac)
        f = np.minimum(tac / self.years[-1].next_biomass, self.max_f)
        for _ in range(_MOST_ITERATIONS):
            catch, _ = self._fish_next_year(f)
            misses_tac = np.abs(catch - tac) > _CATCH_TOLERANCE * tac
            can_improve = (f < self.max_f) | (catch > tac)
            is_searching = misses_tac & can_improve & (f != previous_f)
            if not is_searching.any():
                break
            slope = np.divide(catch - previous_catch, f - previous_f, out=np.ones_like(f), where=is_searching)
            next_f = np.clip(f + (tac - catch) / np.maximum(slope, _LEAST_SLOPE), 0, self.max_f)
            previous_f = f
            previous_catch = catch
            f = np.where(is_searching, next_f, f)
        return f
