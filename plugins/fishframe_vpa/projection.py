"""A fitted VPA in the age-structured operating model, so that it can be projected."""

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from fishframe import (
    AgeStructuredModel,
    BevertonHolt,
    Biology,
    FMeasure,
    InputError,
    Metier,
    Outline,
    QuotaFleet,
    Selectivity,
    Simulation,
    Stock,
    recent_selectivity,
    setting,
)
from fishframe_vpa.drawn_stock import DrawnMetier, DrawnSelectivity, DrawnStock, Rows, VpaDraws, recruitment_sigma
from fishframe_vpa.problem import Array, Model

_STOCK = "stock"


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

    def biology(self, seasons: Array) -> Biology:
        def with_weights(weight: tuple[float, ...], name: str) -> Biology:
            return Biology(
                name=name,
                ages=range(self.first_age, self.first_age + len(self.numbers)),
                natural_mortality=self.natural_mortality,
                weight=weight,
                maturity=np.minimum(self.spawning_fraction, 1),
                fecundity=np.multiply(weight, self.spawning_fraction),
                spawning_time=self.spawning_time,
                recruitment=curve,
                recruitment_lag=max(self.first_age, 1),
                f_measure=self.f_measure,
                initial_numbers=np.reshape(self.numbers, (1, 1, -1)),
                known_recruits=self.recruits,
                reference_f=self.f01,
            )

        sigma = recruitment_sigma(self.recruits)
        curve, error = BevertonHolt(steepness=1, r0=float(np.mean(self.recruits)), sigma=sigma), self.status_error
        return attrs.evolve(
            with_weights(self.weight[-1], ""),
            past={year: with_weights(one, str(year)) for year, one in enumerate(self.weight[:-1], self.first_year)},
            status_error=(error[0], error[1], error[2]) if len(error) == 3 else None,
        )


@frozen(kw_only=True)
class VpaSelectivity(Selectivity):
    """Each year's selectivity on a vpa-stock."""

    first_year: int = setting(..., "The first year of history")
    values: Rows = setting(..., "[year][age], with a last row for the future", at_least=0)

    def at_age(self, biology: Biology) -> ArrayLike:
        return self.values[int(biology.name) - self.first_year if biology.name else -1]


@frozen(kw_only=True)
class VpaProjection(AgeStructuredModel):
    """The age-structured model that `fishframe fit vpa` stores."""

    draws: VpaDraws | None = setting(None, "Versions of the fit, which replicates take in turn")
    status_uncertainty: bool = setting(True, "Use the draws, or draw the last year's SSB and F from their errors")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.draws is not None and (list(self.stocks), list(self.fleets)) != ([_STOCK], ["all"]):
            raise InputError(f'go only with the one stock "{_STOCK}" and the one fleet "all".', "draws")
        if not self.status_uncertainty:
            certain = {
                name: attrs.evolve(one, status_error=()) if isinstance(one, VpaStock) else one
                for name, one in self.stocks.items()
            }
            object.__setattr__(self, "stocks", certain)

    def outline(self) -> Outline:
        outline, stock = super().outline(), self.stocks.get(_STOCK)
        if not isinstance(stock, VpaStock):
            return outline
        included = "Uncertainty in current status is NOT included."
        if self.draws is not None and self.status_uncertainty:
            included = (
                f"Replicates take the fit's {len(self.draws.apical_f01):,} draws in turn, each with its own cohorts, "
                "selectivity, mean recruitment and F0.1."
            )
        elif stock.status_error:
            included = (
                "The errors of the last year's SSB and F are included, but not those of single cohorts or of F0.1."
            )
        assumptions = (
            "Future selectivity and weights are assumed to be the means of the three years before the last.",
            f"F is the mean over ages {stock.f_measure.min_age} to {stock.f_measure.max_age}.",
            included,
        )
        warnings = (
            "Recruitment is assumed not to fall with SSB, so a high catch is riskier than it looks here.",
            "Catches in tonnes assume that caught fish have the spawning weights.",
        )
        return attrs.evolve(
            outline, assumptions=(*outline.assumptions, *assumptions), warnings=(*outline.warnings, *warnings)
        )

    def start(self, replicates: Sequence[int], seed: int, years: int) -> Simulation:
        if self.draws is None or not self.status_uncertainty:
            return super().start(replicates, seed, years)
        # A grid hands out its models in turn too, so it need hold only the draws of these replicates.
        count, size = len(self.draws.apical_f01), len(replicates)
        places = {r % size: r % count for r in replicates}
        which = tuple(places[k] for k in range(size)) if len(places) == size < count else tuple(range(count))
        if which not in self._grids:
            settings = {field.name: getattr(self, field.name) for field in attrs.fields(AgeStructuredModel)}
            settings["stocks"] = {_STOCK: DrawnStock(estimate=self.stocks[_STOCK], draws=self.draws, which=which)}
            metiers: dict[str, Metier] = {"all": DrawnMetier(selectivity={_STOCK: DrawnSelectivity()})}
            settings["fleets"] = {"all": attrs.evolve(self.fleets["all"], metiers=metiers)}
            settings["draw"] = "in-turn"
            self._grids[which] = AgeStructuredModel(**settings)
        return self._grids[which].start(replicates, seed, years)

    @cached_property
    def _grids(self) -> dict[tuple[int, ...], AgeStructuredModel]:
        """By the draws that they hold. Each keeps its history, which is slow to work out."""
        return {}


def projection_of(model: Model, apical_f01: float, reference: np.ndarray, error: Array) -> VpaProjection:
    """From a model at its optimum. `reference` flags the reference ages."""
    problem, f, numbers = model.problem, model.objective.f, model.objective.numbers[:-1] / 1000
    first_year, selectivity, weight = int(model.years[0]), recent_selectivity(f), problem.weight[: len(f)]
    young, old = np.flatnonzero(reference)[[0, -1]]
    known = bool(np.isfinite(error).all())
    stock = VpaStock(
        first_year=first_year,
        first_age=int(problem.ages[0]),
        natural_mortality=tuple(model.natural_mortality.tolist()),
        weight=np.vstack([weight, weight[-4:-1].mean(axis=0)]).tolist(),
        spawning_fraction=problem.spawning_fraction.tolist(),
        spawning_time=0.5 if problem.spawning_time < 0 else problem.spawning_time / 12,
        numbers=numbers[0].tolist(),
        recruits=numbers[:, 0].tolist(),
        f_measure=FMeasure(method="mean", min_age=int(problem.ages[young]), max_age=int(problem.ages[old])),
        f01=float(apical_f01 * selectivity[young : old + 1].mean()),
        status_error=error.tolist() if known else (),
    )
    values = np.vstack([f / f.max(axis=1, keepdims=True), selectivity]).tolist()
    metier = Metier(
        selectivity={_STOCK: VpaSelectivity(first_year=first_year, values=values)}, f={_STOCK: f.max(axis=1).tolist()}
    )
    return VpaProjection(
        first_year=first_year,
        last_year=int(model.years[-1]),
        stocks={_STOCK: stock},
        fleets={"all": QuotaFleet(metiers={"all": metier})},
        status_uncertainty=known,
    )
