"""A stock, a selectivity and a metier that take their schedules and their history from an assessment's runs."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

import attrs
import numpy as np
from attrs import field, frozen
from numpy.typing import ArrayLike

from fishframe.base.arrays import Array
from fishframe.components.assessment import Dynamics, Period
from fishframe.components.fleet import Metier
from fishframe.components.recruitment import Recruitment
from fishframe.components.selectivity import Selectivity
from fishframe.components.stock import Biology, Stock
from fishframe.population.conditioning.status_error import DEPLETION, HARVEST, SSB, STOCK, ramp

BRIDGING_YEARS = 3
"""A stock whose assessment ends before another's takes the mean catch of this many last calendar years until then."""

_LARGEST_DEVIATION = 20
"""The bound that `Recruitment.deviations` sets, in either direction."""
_LEAST_SELECTIVITY = 1e-100
"""The engine refuses a selectivity of zero at every age. But a run's gear may take nothing in some year."""


@frozen(kw_only=True, eq=False)
class RunErrors:
    """How unsure a run is of its last assessed year."""

    covariance: Array
    """As `Biology.status_covariance`."""
    draws: Array | None = None
    """As `Biology.status_draws`."""
    harvest_shares: Mapping[int, float]
    """By year, the spread of log F/Fmsy over that of the last assessed year. It is 1 in a year that is left out."""
    run_sd_msy: float
    """The run's own standard deviation of log MSY, or NaN."""
    assumptions: tuple[str, ...]

    @property
    def sd_msy(self) -> float:
        """That of a projection, in which MSY varies as unfished SSB does."""
        of_ssb0 = (
            self.covariance[SSB, SSB] + self.covariance[DEPLETION, DEPLETION] - 2 * self.covariance[SSB, DEPLETION]
        )
        return float(np.sqrt(max(of_ssb0, 0.0)))


@frozen(kw_only=True, eq=False)
class Member:
    """One run, as one model of a stock's grid."""

    name: str
    dynamics: Dynamics
    end_year: int
    """The last assessed year."""
    weight: float = 1.0
    errors: RunErrors | None = None
    own_f_msy: bool = False
    """Whether Fmsy is the peak of the engine's yield curve, and not the run's F."""
    with_forecast: bool = False
    """Whether history goes on through the run's forecast, with its catches and recruits."""

    @property
    def known_until(self) -> int:
        """The last year whose fishing and recruits are taken from the run."""
        return self.dynamics.years[-1] if self.with_forecast else self.end_year


def bycatch_f(grid: Sequence[Member]) -> dict[str, Array]:
    """By bycatch fleet, its F by season, as a mean over the runs that have it as one.

    If every fleet is a bycatch fleet, none counts as one, since the advice would then act on nothing.
    """
    by_fleet = {}
    for name in grid[0].dynamics.fleets:
        f_and_weights = [
            (fleet.bycatch_f, member.weight)
            for member in grid
            if (fleet := member.dynamics.fleets.get(name)) and fleet.bycatch_f is not None
        ]
        if f_and_weights:
            f, weights = zip(*f_and_weights, strict=True)
            by_fleet[name] = np.average(f, axis=0, weights=weights)
    return {} if len(by_fleet) == len(grid[0].dynamics.fleets) else by_fleet


@frozen(kw_only=True, eq=False)
class _AssessedBiology(Biology):
    """It carries what the run's fleets need, so that each model of a grid is fished by its own fleets."""

    member: Member
    gears: Mapping[str, tuple[Array, Array]]
    """As `Period.gears`."""
    landings: Mapping[str, tuple[Array, Array]]
    """As `Period.landings`."""
    at_length: Mapping[str, tuple[Array, Array]]
    """As `Period.at_length`."""


def _assessed(biology: Biology) -> _AssessedBiology:
    """`assemble` gives an assessed gear or metier only to an `AssessedStock`, whose models are all of this class."""
    return cast(_AssessedBiology, biology)


@frozen(kw_only=True, eq=False)
class AssessedStock(Stock):
    """A grid with one model for each run."""

    members: Sequence[Member]
    history: range
    areas: tuple[str, ...]
    """Those of the whole operating model. A run has fewer if it is joined with a stock that has more."""

    def biology(self, seasons: Array) -> list[Biology]:
        return [self._model(member) for member in self.members]

    def _model(self, member: Member) -> Biology:
        """The run's future schedules as the usual ones, with those of its past years and of its benchmark."""
        run = member.dynamics
        years = range(self.history.start, min(self.history.stop, member.known_until + 1))
        rows = slice(years.start - run.years.start, years.stop - run.years.start)
        recruitment = self._recruitment(run, years)
        extra_areas = len(self.areas) - len(run.areas)
        # History goes on past a run's end if it is joined with a run that ends later.
        past = {year: period for year, period in run.transition.items() if year in self.history}
        past |= {year: run.by_year[year] for year in years}
        unfished_numbers = None
        if run.unfished_numbers is not None and rows.start == 0:
            unfished_numbers = np.pad(run.unfished_numbers, [(0, extra_areas), (0, 0), (0, 0)])
        model = self._biology_in(
            run.future,
            member,
            recruitment=recruitment,
            initial_numbers=np.pad(run.numbers[rows.start], [(0, extra_areas), (0, 0), (0, 0)]),
            unfished_initial_numbers=unfished_numbers,
            known_recruits=run.recruits[rows].tolist(),
            past_ssb0=_ssb0_of_own_curve(run),
            past={year: self._biology_in(period, member) for year, period in past.items()},
            future={
                year: self._biology_in(period, member, recruitment=recruitment)
                for year, period in run.transition.items()
                if year >= self.history.stop
            },
            benchmark=self._biology_in(run.benchmark, member, recruitment=recruitment),
            reference_f=None if member.own_f_msy else run.f_msy,
            **self._errors(member),
        )
        return model if run.stated_points is None else self._with_stated_points(model, member)

    def _with_stated_points(self, model: Biology, member: Member) -> Biology:
        """The model of a run whose reference points are plain numbers, and no steady state."""
        run = member.dynamics
        known_recruits = list(model.known_recruits)
        if run.next_recruits is not None and self.history[-1] >= run.years[-1]:
            known_recruits.append(run.next_recruits)
        # The covariance is of the year after the run's last, which starts the projection unless a stock ends later.
        has_covariance = member.errors is not None and self.history[-1] == run.years[-1]
        return attrs.evolve(
            model,
            # Without the fuller accounts of its errors, a model keeps its reference points, as a stated one must.
            status_covariance=None,
            status_draws=None,
            known_recruits=known_recruits,
            reference_f=None if np.isnan(run.f_msy) else model.reference_f,
            reference_ssb=None if np.isnan(run.ssb_msy) else run.ssb_msy,
            numbers_covariance=run.numbers_covariance if has_covariance else None,
        )

    def _errors(self, member: Member) -> dict[str, Any]:
        """The fields of `Biology` that say how unsure the run is."""
        errors = member.errors
        if errors is None:
            return {}
        sd_stock, sd_harvest = np.sqrt(np.diag(errors.covariance)[[STOCK, HARVEST]]).tolist()
        correlation = errors.covariance[STOCK, HARVEST] / (sd_stock * sd_harvest or 1.0)
        numbers_shares = ramp(member.end_year - np.array(self.history, dtype=float), member.dynamics.steps_a_year)
        harvest_shares = [errors.harvest_shares.get(year, 1.0) for year in self.history]
        return {
            "status_error": (sd_stock, sd_harvest, float(correlation)),
            "status_covariance": errors.covariance,
            "status_draws": errors.draws,
            "status_error_shares": np.array([numbers_shares, harvest_shares]),
        }

    def _biology_in(self, period: Period, member: Member, **changes: Any) -> Biology:
        """The run's schedules in one period, fitted to the areas of the whole operating model."""
        run_areas = member.dynamics.areas
        fields: dict[str, Any] = attrs.asdict(period.biology, recurse=False)
        fields["name"] = member.name
        fields["plausibility"] = member.weight
        if not period.biology.settlement:
            fields["settlement"] = {run_areas[0]: 1.0}
        if len(self.areas) > len(run_areas) and period.biology.movement is not None:
            fields["movement"] = _with_extra_areas(period.biology.movement, len(run_areas), len(self.areas))
        if len(self.areas) > len(run_areas) and np.ndim(factor := fields["survivor_factor"]) == 3:
            extra_areas = len(self.areas) - len(factor)
            fields["survivor_factor"] = np.pad(factor, [(0, extra_areas), (0, 0), (0, 0)], mode="edge")
        fields.update(changes)
        return _AssessedBiology(
            **fields, member=member, gears=period.gears, at_length=period.at_length, landings=period.landings
        )

    def _recruitment(self, run: Dynamics, known_years: range) -> Recruitment:
        """The run's curve, with a deviation for every year of history.

        The run's recruits replace the curve in the known years. So only the last deviation matters, as the one from
        which an autocorrelated series runs on. The others are zero.
        """
        curve = run.future.biology.recruitment
        last_known = known_years[-1]
        last_deviation = _deviation_in(run, last_known)
        deviations = tuple(last_deviation if year == last_known else 0.0 for year in self.history)
        return attrs.evolve(curve, deviations=deviations)


def _deviation_in(run: Dynamics, year: int) -> float:
    """log(recruits / curve) in one year of a run, or 0 if its curve has no autocorrelation to carry that on."""
    biology = run.future.biology
    curve = biology.recruitment
    if not curve.autocorrelation:
        return 0.0
    row = year - run.years.start
    parents = run.ssb[max(row - (biology.recruitment_lag or 0), 0)]
    on_curve = (curve.r0 or 0) * curve.curve(np.array([parents]), np.array(_ssb0_of_own_curve(run)))[0]
    return float(np.clip(np.log(run.recruits[row] / on_curve), -_LARGEST_DEVIATION, _LARGEST_DEVIATION))


def _ssb0_of_own_curve(run: Dynamics) -> float:
    """A run's curve goes through its virgin SSB per recruit, even if its biology has changed since."""
    if run.virgin_recruits is None:
        return run.virgin_ssb
    return run.virgin_ssb * (run.future.biology.recruitment.r0 or 0) / run.virgin_recruits


def _with_extra_areas(movement: ArrayLike, run_areas: int, all_areas: int) -> Array:
    """Movement [season, morph, age, from, to] with more areas, which no fish enters or leaves."""
    extra = all_areas - run_areas
    padded = np.pad(movement, [(0, 0), (0, 0), (0, 0), (0, extra), (0, extra)])
    is_extra = np.arange(all_areas) >= run_areas
    return np.asarray(padded + np.diag(is_extra))


@frozen(kw_only=True)
class AssessedGear(Selectivity):
    """The selectivity of one of a run's fleets or indices."""

    name: str
    """Its key in `Period.gears`."""

    def at_age(self, biology: Biology) -> Array:
        selectivity, _ = _assessed(biology).gears[self.name]
        return np.maximum(selectivity, _LEAST_SELECTIVITY)

    def at_length(self, biology: Biology, lengths: Array) -> Array | None:
        curves = _assessed(biology).at_length
        if self.name not in curves:
            return None
        starts, by_bin = curves[self.name]
        bins = np.maximum(np.searchsorted(starts, lengths, side="right") - 1, 0)
        return by_bin[..., bins]

    def catch_weight(self, biology: Biology) -> Array:
        _, weight = _assessed(biology).gears[self.name]
        return weight


@frozen(kw_only=True)
class AssessedMetier(Metier):
    """One of a run's fleets."""

    name: str = field()
    """Its key in `Dynamics.fleets`."""

    def history(self, stock: str, biology: Biology, years: range, seasons: Array) -> tuple[Array, Array]:
        """The run's F in its assessed years, and a catch in any later ones.

        That catch is the run's own as far as `Member.known_until`, and after that the mean of its last assessed years.
        """
        member = _assessed(biology).member
        fleet = member.dynamics.fleets[self.name]
        first_year = member.dynamics.years.start
        assessed_catch = fleet.catch[: member.end_year + 1 - first_year]
        bridging_catch = assessed_catch[-BRIDGING_YEARS * member.dynamics.steps_a_year :].mean(axis=0)

        rows = np.minimum(np.array(years) - first_year, len(fleet.f) - 1)  # Years after the run's last use no row.
        year = np.array(years)[:, None]
        later_catch = np.where(year <= member.known_until, fleet.catch[rows], bridging_catch)
        is_assessed = year <= member.end_year
        return np.where(is_assessed, np.nan, later_catch), np.where(is_assessed, fleet.f[rows], np.nan)

    def landed(self, stock: str, biology: Biology) -> tuple[Array, Array] | None:
        return _assessed(biology).landings.get(self.name)

    def benchmark_f(self, stock: str, biology: Biology) -> Array:
        return _assessed(biology).member.dynamics.fleets[self.name].benchmark_f
