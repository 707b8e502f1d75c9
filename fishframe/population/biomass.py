"""The simulation of one stock without ages, which every production model shares.

Arrays are by replicate unless a docstring says otherwise.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

import attrs
import numpy as np
from attrs import field, frozen

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, require_known, within
from fishframe.base.notes import INDICES, Note
from fishframe.components.operating_model import Outline, Record, Simulation
from fishframe.components.sampling import Index
from fishframe.components.table import plain
from fishframe.components.values.changes import Change, FutureChanges, place_of_change
from fishframe.components.values.cycle import Advice, Estimate, Observations

_MOST_ITERATIONS = 60
_CATCH_TOLERANCE = 1e-10
"""The search for F stops when the catch is within this share of the TAC."""
_LEAST_SHORTFALL = 1e-6
_LEAST_SLOPE = 1e-100
_YEARS_OF_GRACE = 2
"""An index goes on if its last value is at most this many years older than the newest value of any."""

_MEANINGS_OF_CHANGES = {
    "recruitment": (
        "The model has no recruits, so its surplus production is multiplied instead. That is an assumption, and it is "
        "milder than a loss of recruits, in which an unfished stock would shrink too."
    ),
    "recruitment_sigma": "The model has no recruits, so the standard deviation of its process error is multiplied.",
    "catchability": "A given effort causes that much more F. A given catch or F is not affected.",
}


class _Year(NamedTuple):
    biomass: Array
    """As the year's last step starts."""
    f: Array
    catch: Array
    shortfall: Array
    """The part of the TAC that could not be caught."""
    next_biomass: Array
    """As the next year starts."""
    seen: Mapping[str, Array]
    """By index, the biomass at its time of the year."""


@frozen(kw_only=True, eq=False)
class BiomassSimulation(Simulation, ABC):
    """One stock without ages, which is called "stock". A subclass says what a year of fishing does, in `fish`.

    This class turns advice into F, samples the indices, and keeps the record. Biomass is recorded under the name ssb.
    A year has one step or more, and its biomass is that at the start of the last.

    Parameters
    ----------
    first_year
        The first year of history.
    biomass, f, catch
        In each year of history, [year, replicate].
    next_biomass
        As the year after each of those starts, [year, replicate]. The projection starts from the last.
    unfished_biomass, b_msy, f_msy, msy
        By replicate.
    recent_years
        How many years define recent effort and catch.
    max_f
        The highest F, whatever the advice.
    steps_a_year
        How many steps `fish` takes.
    indices
        Each is taken `into_season` of the way through the year. One ends with its published values if these stop more
        than two years before those of another index.
    index_scales
        For an index whose catchability differs by replicate, that catchability.
    changes
        Those to the future. This class follows a change of catchability. `fish` must multiply production by the
        `factor_of` "recruitment", and process error by that of "recruitment_sigma".

    Examples
    --------
    This is a Schaefer model with r = 0.4 and K = 10,000 t, in one replicate that starts at MSY.

    >>> import numpy as np
    >>> import fishframe as ff
    >>> class Schaefer(ff.BiomassSimulation):
    ...     def fish(self, biomass, f, elapsed):
    ...         catch = f * biomass
    ...         return catch, np.stack([biomass, biomass + 0.4 * biomass * (1 - biomass / 10_000) - catch])
    >>> one = np.ones(1)
    >>> history = {"biomass": 5000, "next_biomass": 5000, "f": 0.2, "catch": 1000}
    >>> simulation = Schaefer(
    ...     **{name: np.full((1, 1), float(value)) for name, value in history.items()},
    ...     first_year=2025,
    ...     unfished_biomass=10_000 * one,
    ...     b_msy=5000 * one,
    ...     f_msy=0.2 * one,
    ...     msy=1000 * one,
    ...     recent_years=1,
    ...     max_f=0.9,
    ... )
    >>> simulation.f_that_takes(500 * one, 5000 * one, elapsed=0).round(3).tolist()
    [0.1]
    """

    stock: ClassVar[str] = "stock"

    first_year: int
    biomass: Array
    f: Array
    catch: Array
    next_biomass: Array
    unfished_biomass: Array
    b_msy: Array
    f_msy: Array
    msy: Array
    recent_years: int
    max_f: float
    steps_a_year: int = 1
    indices: Mapping[str, Index] = field(factory=dict)
    index_scales: Mapping[str, Array] = field(factory=dict)
    changes: Sequence[Change] = ()
    _projected: tuple[_Year, ...] = ()

    @classmethod
    def outline(
        cls, history: range, indices: Mapping[str, Index], changes: Sequence[Change], *, has_process_error: bool = True
    ) -> Outline:
        """Give the outline of a model that is simulated by this class.

        Parameters
        ----------
        history
            The years before the projection.
        indices
            The model's indices, by name.
        changes
            The model's changes to the future.
        has_process_error
            Whether the projection has any. If it has none, a change of "recruitment_sigma" is refused.

        Returns
        -------
        Outline
            The model adds its own assumptions to it.
        """
        for position, change in enumerate(changes):
            if change.of == "recruitment_sigma" and not has_process_error:
                cause = "has nothing to act on, since the projection has no process error."
                raise InputError(cause, f"{place_of_change(position)}.of")
        for name, index in indices.items():
            with within(f"indices.{name}"):
                require_known("stock", [index.stock], [cls.stock], "stock")
                if index.selectivity is not None or index.areas or index.units != "biomass" or (index.season or 1) > 1:
                    raise InputError("can only be of the whole biomass: the model has no ages, areas or seasons.")
        ends = _ends(indices, history.start)
        assumptions = []
        if ends:
            ended = ", ".join(f"{name} ({year})" for name, year in ends.items())
            assumptions.append(Note(f"These indices have ended, and get no further values: {ended}.", INDICES))
        return Outline(
            stocks=(cls.stock,),
            history=history,
            indices=indices,
            assumptions=tuple(assumptions),
            true_parts=("biomass", "f"),
            changes=FutureChanges(listed=changes, meanings=_MEANINGS_OF_CHANGES),
        )

    @abstractmethod
    def fish(self, biomass: Array, f: Array, elapsed: int | None) -> tuple[Array, Array]:
        """Fish for one year.

        Parameters
        ----------
        biomass
            Tonnes at the start of the year, by replicate.
        f
            Fishing mortality, by replicate.
        elapsed
            The projected year, counted from 0. It is None for a forecast, which has no process error and knows of no
            change.

        Returns
        -------
        tuple of numpy.ndarray
            The catch by replicate, and the biomass at the start of each step and at the end, [step + 1, replicate].
        """

    def f_that_takes(self, tac: Array, biomass: Array, elapsed: int) -> Array:
        """The F at which `fish` takes the TAC, up to `max_f`.

        It is found by the secant method from F = 0, which closes in from below because catch is concave in F. Each
        replicate stops on its own test, so that its result does not depend on the others.

        Parameters
        ----------
        tac
            Tonnes, by replicate.
        biomass, elapsed
            As for `fish`.

        Returns
        -------
        numpy.ndarray
            F by replicate.
        """
        previous_f = np.zeros_like(tac)
        previous_catch = np.zeros_like(tac)
        f = np.minimum(tac / biomass, self.max_f)
        for _ in range(_MOST_ITERATIONS):
            catch, _ = self.fish(biomass, f, elapsed)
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

    def factor_of(self, of: str, elapsed: int) -> float:
        """Give what the `changes` multiply a quantity by.

        Parameters
        ----------
        of
            The quantity, such as "recruitment".
        elapsed
            The projected year, counted from 0.

        Returns
        -------
        float
            The multiplier, which is 1 without a change.
        """
        year = self.first_year + len(self.biomass) + elapsed
        return float(FutureChanges(listed=self.changes).factors(of, [year], stock=self.stock)[0])

    def advance(self, advice: Mapping[str, Advice]) -> Simulation:
        """A TAC comes before an effort, and an effort before an F."""
        elapsed = len(self._projected)
        biomass = self._projected[-1].next_biomass if self._projected else self.next_biomass[-1]
        of_stock = advice[self.stock]
        tac, effort, advised_f = (
            np.full_like(biomass, np.nan if part is None else part)
            for part in (of_stock.tac, of_stock.effort, of_stock.f)
        )
        if (effort > 0).any() and not self.recent_catch(self.stock).any():
            raise InputError(
                f"there was no fishing in the last {self.recent_years} years, so any multiple of recent effort is "
                "zero. Use catches instead, or set operating_model.recent_years to take in years with fishing."
            )
        f_at_recent_effort = self.f[-self.recent_years :].mean(axis=0) * self.factor_of("catchability", elapsed)
        f = np.minimum(np.where(np.isnan(effort), advised_f, effort * f_at_recent_effort), self.max_f)
        f = np.where(np.isnan(tac), f, self.f_that_takes(np.nan_to_num(tac), biomass, elapsed))
        catch, by_step = self.fish(biomass, f, elapsed)
        missing = np.nan_to_num(tac - catch).clip(0)
        shortfall = np.where((f == self.max_f) | (missing > _LEAST_SHORTFALL * catch), missing, 0.0)
        seen = {name: by_step[self._step_of(name)] for name in self.indices}
        year = _Year(by_step[-2], f, catch, shortfall, by_step[-1], seen)
        return attrs.evolve(self, projected=(*self._projected, year))

    def recent_catch(self, stock: str) -> Array:
        return np.asarray(self.catch[-self.recent_years :].mean(axis=0))

    def observable(self, stock: str, *, with_ages: bool) -> Observations:
        catch = np.vstack([self.catch, *(year.catch for year in self._projected)])
        years = self.first_year + np.arange(len(catch))
        indices = {}
        ends = _ends(self.indices, self.first_year)
        for name in self.indices:
            seen = np.vstack([self._seen_in_history(name), *(year.seen[name] for year in self._projected)])
            seen[years > ends.get(name, years[-1])] = np.nan
            indices[name] = seen * self.index_scales.get(name, 1.0)
        return Observations(years=years, catch=catch, indices=indices)

    def truth(self, stock: str, last_data_year: int, advice_year: int) -> Estimate:
        """Biomass is carried on to the year of the advice at the last known F, without process error."""
        position = last_data_year - self.first_year
        if position < len(self.biomass):
            biomass, last_f = self.next_biomass[position], self.f[position]
        else:
            last_known = self._projected[position - len(self.biomass)]
            biomass, last_f = last_known.next_biomass, last_known.f
        for _ in range(last_data_year + 1, advice_year):
            _, by_step = self.fish(biomass, last_f, None)
            biomass = by_step[-1]

        def catch_at(f: Array | float) -> Array:
            catch, _ = self.fish(biomass, np.asarray(f), None)
            return catch

        return Estimate(
            b_ratio=biomass / self.b_msy,
            f_ratio=last_f / self.f_msy,
            f_msy=self.f_msy,
            msy=self.msy,
            catch_at=catch_at,
            biomass=biomass.copy(),
            f=last_f.copy(),
        )

    def record(self) -> Record:
        return self._record(slice(None))

    def record_projection(self) -> Record:
        return self._record(slice(0))

    def _record(self, of_history: slice) -> Record:
        """`of_history` chooses the years of history that come before the projected ones."""
        projected = self._projected
        biomass = np.vstack([self.biomass[of_history], *(year.biomass for year in projected)]).T
        f = np.vstack([self.f[of_history], *(year.f for year in projected)]).T
        by_year = {
            "ssb": biomass,
            "f": f,
            "catch": np.vstack([self.catch[of_history], *(year.catch for year in projected)]).T,
            "shortfall": np.vstack([0 * self.catch[of_history], *(year.shortfall for year in projected)]).T,
            "ssb_ratio": biomass / self.b_msy[:, None],
            "f_ratio": f / self.f_msy[:, None],
            "recruits": np.full_like(f, np.nan),
        }
        constants = {
            "model": np.full(len(self.msy), ""),
            "ssb0": self.unfished_biomass,
            "ssb_msy": self.b_msy,
            "f_msy": self.f_msy,
            "msy": self.msy,
        }
        record: Record = {}
        for name, values in by_year.items():
            record[name] = (("stock", "replicate", "year"), values[None])
        for name, values in constants.items():
            record[name] = (("stock", "replicate"), values[None])
        return record

    def _step_of(self, index: str) -> int:
        """An index without a season is a yearly mean, for which the middle of the year stands."""
        share = 0.5 if self.indices[index].season is None else self.indices[index].into_season
        return min(round(share * self.steps_a_year), self.steps_a_year - 1)

    def _seen_in_history(self, index: str) -> Array:
        """History has only each year's last step. Earlier steps lie between two of those, on a line in logs."""
        share = (self._step_of(index) + 1) / self.steps_a_year
        year_before = np.vstack([self.biomass[:1], self.biomass[:-1]])
        return np.asarray(year_before ** (1 - share) * self.biomass**share)


def _ends(indices: Mapping[str, Index], first_year: int) -> dict[str, int]:
    """The last year of each index that does not go on."""
    last_years = {
        name: (index.first_year or first_year) + int(np.flatnonzero(~np.isnan(plain(index.published)))[-1])
        for name, index in indices.items()
        if index.published
    }
    return {name: year for name, year in last_years.items() if year < max(last_years.values()) - _YEARS_OF_GRACE}
