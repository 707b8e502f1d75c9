"""A fitted VPA in the age-structured operating model, so that it can be projected."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from fishframe import (
    AgeStructuredModel,
    BevertonHolt,
    Biology,
    FMeasure,
    Index,
    InputError,
    Metier,
    Note,
    ObservationError,
    Outline,
    QuotaFleet,
    Selectivity,
    Simulation,
    Stock,
    fills_in_new_fields,
    recent_selectivity,
    setting,
)
from fishframe_vpa.carried_indices import CarriedIndex, carried_indices
from fishframe_vpa.drawn_stock import DrawnMetier, DrawnSelectivity, DrawnStock, Rows, VpaDraws, recruitment_sigma
from fishframe_vpa.problem import RECENT_YEARS, Array, Flags, Model

# The names of the one stock, and of the one fleet and its metier.
_STOCK = "stock"
_FLEET = "all"
_ON_INDICES = (
    "The fit's indices carry on with its error and their last selectivity, unless they have ended, in which case they "
    "are left out. In each replicate, an index has one catchability, fitted to that replicate's own past."
)
_SCHEDULES_BY_YEAR = (
    "natural_mortality",
    "spawning_fraction",
    "catch_weight",
    "f_before_spawning",
    "m_before_spawning",
)


@fills_in_new_fields
@frozen(kw_only=True)
class VpaStock(Stock):
    """A stock as `fishframe fit vpa` estimates it, with future recruits about their mean."""

    first_year: int = setting(..., "The first year of history")
    first_age: int = setting(..., "The age of recruits", at_least=0)
    natural_mortality: tuple[float, ...] = setting(..., "By age", unit="per year", above=0)
    weight: Rows = setting(..., "[year][age], with a last row for the future", unit="kg", at_least=0)
    spawning_fraction: tuple[float, ...] = setting(..., "By age", at_least=0)
    spawning_time: float = setting(0.0, "The share of the year before spawning", at_least=0, at_most=1)
    numbers: tuple[float, ...] = setting(..., "By age, in the first year", unit="thousands", at_least=0)
    recruits: tuple[float, ...] = setting(..., "In each year of history", unit="thousands", above=0)
    f_measure: FMeasure = setting(..., "The ages over which F is a mean")
    f01: float = setting(..., "F0.1, which stands for Fmsy", unit="per year", above=0)
    status_error: tuple[float, ...] = setting(
        (), "The sd of log stock and log harvest at the end, and their correlation"
    )
    by_year: dict[str, Rows] = setting(
        {}, "Schedules that take the place of those above. Each is [year][age], with a last row for the future"
    )

    def __attrs_post_init__(self) -> None:
        for name, rows in self.by_year.items():
            if name not in _SCHEDULES_BY_YEAR:
                raise InputError(f"must be one of {', '.join(_SCHEDULES_BY_YEAR)}.", f"by_year.{name}")
            if [len(row) for row in rows] != [len(row) for row in self.weight]:
                raise InputError("must have as many rows and ages as weight has.", f"by_year.{name}")

    def biology(self, seasons: Array) -> Biology:
        # A steepness of 1 makes recruitment independent of SSB.
        curve = BevertonHolt(steepness=1, r0=float(np.mean(self.recruits)), sigma=recruitment_sigma(self.recruits))

        def in_year(row: int, name: str) -> Biology:
            weight = self.weight[row]
            schedules: dict[str, Any] = {"natural_mortality": self.natural_mortality}
            schedules |= {schedule: rows[row] for schedule, rows in self.by_year.items()}
            spawning_fraction = schedules.pop("spawning_fraction", self.spawning_fraction)
            return Biology(
                name=name,
                ages=range(self.first_age, self.first_age + len(self.numbers)),
                weight=weight,
                maturity=np.minimum(spawning_fraction, 1),
                fecundity=np.multiply(weight, spawning_fraction),
                spawning_time=self.spawning_time,
                recruitment=curve,
                recruitment_lag=max(self.first_age, 1),
                f_measure=self.f_measure,
                initial_numbers=np.reshape(self.numbers, (1, 1, -1)),
                known_recruits=self.recruits,
                reference_f=self.f01,
                **schedules,
            )

        # A past year's biology is named for its year, and the future's has no name. `VpaSelectivity` goes by that.
        future = in_year(-1, name="")
        past = {
            self.first_year + row: in_year(row, name=str(self.first_year + row)) for row in range(len(self.weight) - 1)
        }
        status_error = None
        if len(self.status_error) == 3:
            sd_log_stock, sd_log_harvest, correlation = self.status_error
            status_error = (sd_log_stock, sd_log_harvest, correlation)
        return attrs.evolve(future, past=past, status_error=status_error)


@frozen(kw_only=True)
class VpaSelectivity(Selectivity):
    """Each year's selectivity on a vpa-stock."""

    first_year: int = setting(..., "The first year of history")
    values: Rows = setting(..., "[year][age], with a last row for the future", at_least=0)

    def at_age(self, biology: Biology) -> ArrayLike:
        if not biology.name:
            return self.values[-1]
        year = int(biology.name)
        return self.values[year - self.first_year]


@frozen(kw_only=True)
class VpaProjection(AgeStructuredModel):
    """The age-structured model that `fishframe fit vpa` stores."""

    draws: VpaDraws | None = setting(None, "Versions of the fit, which replicates take in turn")
    status_uncertainty: bool = setting(True, "Use the draws, or draw the last year's SSB and F from their errors")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        has_only_the_fits_parts = list(self.stocks) == [_STOCK] and list(self.fleets) == [_FLEET]
        if self.draws is not None and not has_only_the_fits_parts:
            raise InputError(f'go only with the one stock "{_STOCK}" and the one fleet "{_FLEET}".', "draws")
        if not self.status_uncertainty:
            certain_stocks = {name: _without_status_error(stock) for name, stock in self.stocks.items()}
            object.__setattr__(self, "stocks", certain_stocks)

    def outline(self) -> Outline:
        outline = super().outline()
        stock = self.stocks.get(_STOCK)
        if not isinstance(stock, VpaStock):
            return outline
        if self.draws is not None and self.status_uncertainty:
            included = (
                f"Replicates take the fit's {len(self.draws.apical_f01):,} draws in turn, each with its own cohorts, "
                "selectivity, mean recruitment and F0.1."
            )
        elif stock.status_error:
            included = (
                "The errors of the last year's SSB and F are included, but not those of single cohorts or of F0.1."
            )
        else:
            included = "Uncertainty in current status is NOT included."
        schedules = "selectivity, weights, M and maturity" if stock.by_year else "selectivity and weights"
        assumptions = (
            f"Future {schedules} are assumed to be the means of the three years before the last.",
            f"F is the mean over ages {stock.f_measure.min_age} to {stock.f_measure.max_age}.",
            included,
            *([Note(_ON_INDICES, topic="indices")] if self.indices else []),
        )
        warnings = ["Recruitment is assumed not to fall with SSB, so a high catch is riskier than it looks here."]
        if "catch_weight" not in stock.by_year:
            warnings.append("Catches in tonnes assume that caught fish have the spawning weights.")
        return attrs.evolve(
            outline, assumptions=(*outline.assumptions, *assumptions), warnings=(*outline.warnings, *warnings)
        )

    def start(self, replicates: Sequence[int], seed: int, years: int) -> Simulation:
        if self.draws is None or not self.status_uncertainty:
            return super().start(replicates, seed, years)
        which = _draws_for(replicates, len(self.draws.apical_f01))
        if which not in self._grids:
            self._grids[which] = self._grid_of(DrawnStock(estimate=self.stocks[_STOCK], draws=self.draws, which=which))
        return self._grids[which].start(replicates, seed, years)

    def _grid_of(self, stock: DrawnStock) -> AgeStructuredModel:
        """This model, with each of the stock's draws as one model of a grid."""
        metiers: dict[str, Metier] = {_FLEET: DrawnMetier(selectivity={_STOCK: DrawnSelectivity()})}
        settings = {field.name: getattr(self, field.name) for field in attrs.fields(AgeStructuredModel)}
        settings["stocks"] = {_STOCK: stock}
        settings["fleets"] = {_FLEET: attrs.evolve(self.fleets[_FLEET], metiers=metiers)}
        settings["draw"] = "in-turn"
        return AgeStructuredModel(**settings)

    @cached_property
    def _grids(self) -> dict[tuple[int, ...], AgeStructuredModel]:
        """By the draws that they hold. Each keeps its history, which is slow to work out."""
        return {}


def _without_status_error(stock: Stock) -> Stock:
    return attrs.evolve(stock, status_error=()) if isinstance(stock, VpaStock) else stock


def _draws_for(replicates: Sequence[int], draw_count: int) -> tuple[int, ...]:
    """The draws that a grid must hold, in order, so that replicate r gets draw r modulo `draw_count`.

    A grid of n models gives replicate r its model r modulo n. So if no two of these replicates would share a model, a
    grid with one model for each is enough. Otherwise it holds all the draws.
    """
    size = len(replicates)
    draw_of_model = {replicate % size: replicate % draw_count for replicate in replicates}
    if len(draw_of_model) == size and size < draw_count:
        return tuple(draw_of_model[model] for model in range(size))
    return tuple(range(draw_count))


def _by_year(model: Model) -> dict[str, Any]:
    if model.schedules is None:
        return {}
    past = attrs.asdict(model.schedules)
    future = attrs.asdict(model.schedules.in_years(RECENT_YEARS).mean())
    return {name: np.vstack([past[name], future[name]]).tolist() for name in _SCHEDULES_BY_YEAR}


def projection_of(model: Model, apical_f01: float, is_reference_age: Flags, status_error: Array) -> VpaProjection:
    """The operating model of a VPA that is at its optimum.

    `status_error` holds the last year's sd of log stock, sd of log harvest and their correlation, or NaN if unknown.
    """
    problem = model.problem
    first_year = int(model.years[0])
    f = model.objective.f
    thousands = model.objective.numbers[:-1] / 1000
    weight = problem.weight[: len(model.years)]
    future_selectivity = recent_selectivity(f)
    # The operating model measures F over one range of ages, so any gap in the reference ages is filled.
    youngest, oldest = np.flatnonzero(is_reference_age)[[0, -1]]
    has_errors = bool(np.isfinite(status_error).all())

    stock = VpaStock(
        first_year=first_year,
        first_age=int(problem.ages[0]),
        natural_mortality=tuple(model.natural_mortality.tolist()),
        weight=np.vstack([weight, weight[RECENT_YEARS].mean(axis=0)]).tolist(),
        spawning_fraction=problem.spawning_fraction.tolist(),
        # The middle of the year stands in for the year's average.
        spawning_time=0.5 if problem.spawning_time < 0 else problem.spawning_time / 12,
        numbers=thousands[0].tolist(),
        recruits=thousands[:, 0].tolist(),
        f_measure=FMeasure(method="mean", min_age=int(problem.ages[youngest]), max_age=int(problem.ages[oldest])),
        f01=float(apical_f01 * future_selectivity[youngest : oldest + 1].mean()),
        status_error=status_error.tolist() if has_errors else (),
        by_year=_by_year(model),
    )
    apical_f = f.max(axis=1)
    selectivity = np.vstack([f / apical_f[:, None], future_selectivity])
    metier = Metier(
        selectivity={_STOCK: VpaSelectivity(first_year=first_year, values=selectivity.tolist())},
        f={_STOCK: apical_f.tolist()},
    )
    return VpaProjection(
        first_year=first_year,
        last_year=int(model.years[-1]),
        stocks={_STOCK: stock},
        fleets={_FLEET: QuotaFleet(metiers={_FLEET: metier})},
        indices={carried.survey.name: _index_of(carried, first_year) for carried in carried_indices(model)},
        status_uncertainty=has_errors,
    )


def _index_of(carried: CarriedIndex, first_year: int) -> Index:
    """`first_year` is that of history."""
    months = carried.survey.timing
    return Index(
        stock=_STOCK,
        selectivity=VpaSelectivity(first_year=first_year, values=carried.selectivity.tolist()),
        units=carried.units,
        season=None if months < 0 else 1,
        into_season=min(max(months, 0) / 12, 1),
        error=ObservationError(sigma=carried.sigma, bias_corrected=False),
        first_year=carried.first_year,
        published=carried.published.tolist(),
    )
