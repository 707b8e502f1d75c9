"""The age-structured operating model."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array, Positions
from fishframe.base.errors import InputError, require_known, within
from fishframe.base.randomness import normal_draws, stream
from fishframe.base.settings import require_sum_of_one, setting
from fishframe.components.fleet import Allowance, Fleet
from fishframe.components.operating_model import OperatingModel, Outline, Simulation
from fishframe.components.sampling import Index, ObservationError
from fishframe.components.stock import Biology, Stock
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.conditioning.grid_sampling import draw_models
from fishframe.population.conditioning.history import known_recruits, simulate_history, unfished
from fishframe.population.conditioning.status_error import with_numbers_error, with_status_error
from fishframe.population.engine.annual_cycle import Engine
from fishframe.population.engine.fleet_arrays import Fishery, Take, build_fishery
from fishframe.population.engine.recruits import deviations_of
from fishframe.population.engine.stock_arrays import build_population
from fishframe.population.simulation import AgeSimulation
from fishframe.population.size_limits import require_small_model

if TYPE_CHECKING:
    import pandas as pd

OF_THE_PAST = ("max_f", "recent_years", "recent_until")
"""The settings of `ProjectedModel` on which history or the reference points depend."""


@frozen(kw_only=True)
class ProjectedModel(OperatingModel):
    """The settings of an age-structured model that do not describe its stocks, fleets or history."""

    catch_error: ObservationError = setting(ObservationError(), "Error in the reported catch")
    catch_at_age_error: ObservationError = setting(ObservationError(), "Error in the catch at each age, independently")
    recent_years: int = setting(3, "How many years define recent effort, selectivity and catch", at_least=1)
    recent_until: dict[str, int] = setting({}, "By stock, the last of those years; by default last_year")
    max_f: float = setting(
        3.0, "The yearly F at which a fleet gives up on its quota", unit="per year", above=0, at_most=20
    )
    r0_multiplier: float = setting(1.0, "Multiplies every stock's R0 in the projection", above=0)
    shift_reference_points: bool = setting(False, "Whether SSBmsy and MSY change with R0, or keep their past values")
    future_recruitment: str = setting(
        "curve",
        "About the curve, exactly on it, drawn from the recruits of resampled_years, or the mean of the recent years",
        choices=("curve", "deterministic", "resampled", "recent"),
    )
    resampled_years: tuple[int, ...] = setting((), "The first and last year to draw recruits from")
    exempt_fleets: dict[str, str] = setting(
        {}, "Fleets that keep their recent effort or catch, outside the advice", choices=("effort", "catch")
    )
    effort_sigma: float = setting(
        0.0, "Standard deviation of log F at a given effort, by fleet, stock and season", at_least=0, at_most=3
    )
    numbers_sigma: float = setting(
        0.0, "Standard deviation of each year class's log numbers as the projection starts", at_least=0, at_most=3
    )
    draw: str = setting(
        "random", "How replicates get their models from a grid; in-turn ignores weights", choices=("random", "in-turn")
    )
    record_seasons: bool = setting(False, "Record mature biomass against its reference points in every season")


@frozen(kw_only=True)
class AgeStructuredModel(ProjectedModel):
    """Age-structured stocks fished by fleets, through a given history of catch or F."""

    first_year: int = setting(..., "The first year of history; stocks start it unfished")
    last_year: int = setting(..., "The last year of history")
    seasons: tuple[float, ...] = setting((1.0,), "The seasons' lengths, adding to 1", unit="years", above=0)
    areas: tuple[str, ...] = setting(("all",), "The areas' names, in the order of the movement tables")
    stocks: dict[str, Stock] = setting(..., "The populations, by name")
    fleets: dict[str, Fleet] = setting(..., "The fleets, by name")
    indices: dict[str, Index] = setting({}, "The indices of abundance, by name")

    def __attrs_post_init__(self) -> None:
        if self.last_year < self.first_year:
            raise InputError(f"is {self.last_year}, before first_year, which is {self.first_year}.", "last_year")
        require_small_model(self)
        for name in ("stocks", "fleets", "areas"):
            if not getattr(self, name):
                raise InputError("the model needs at least one.", name)
        if len(set(self.areas)) < len(self.areas):
            raise InputError("holds a name twice.", "areas")
        require_sum_of_one(self.seasons, "seasons", "seasons' lengths")
        years = self.resampled_years
        if (self.future_recruitment == "resampled") != bool(years):
            raise InputError('goes with future_recruitment = "resampled". Give both or neither.', "resampled_years")
        if years and not (len(years) == 2 and self.first_year <= years[0] <= years[1] <= self.last_year):
            raise InputError(
                f"must be two years in order, from {self.first_year} to {self.last_year}.", "resampled_years"
            )
        require_known("fleet", self.exempt_fleets, self.fleets, "exempt_fleets")
        require_known("stock", self.recent_until, self.stocks, "recent_until")
        for stock, year in self.recent_until.items():
            if not self.first_year <= year <= self.last_year:
                cause = f"is {year}, but history is {self.first_year} to {self.last_year}."
                raise InputError(cause, f"recent_until.{stock}")

    def outline(self) -> Outline:
        # Building the fishery and its unfished state finds whatever is wrong with the arrays.
        _ = self._unfished
        return Outline(
            stocks=tuple(self.stocks),
            history=self._history,
            indices=self.indices,
            catch_error=self.catch_error,
            catch_at_age_error=self.catch_at_age_error,
            assumptions=self._assumptions(),
        )

    def start(self, replicates: Sequence[int], seed: int, years: int) -> Simulation:
        conditioned = self._conditioned(replicates, seed, years)
        return AgeSimulation(conditioned, tuple(conditioned.history))

    def with_projection(self, settings: ProjectedModel) -> "AgeStructuredModel":
        """This model under another's settings of `ProjectedModel`, for an operating model that wraps it.

        Unless they change `max_f` or the recent years, it shares this one's history and reference points.
        """
        shared = {field.name: getattr(settings, field.name) for field in attrs.fields(ProjectedModel)}
        shared["recent_until"] = self.recent_until | settings.recent_until
        other = attrs.evolve(self, **shared)
        if all(getattr(other, name) == getattr(self, name) for name in OF_THE_PAST):
            object.__setattr__(other, "_origin", self._origin or self)
        return other

    def reference_points(self, *, spr: float = 0.4, replicates: int = 1, seed: int = 1) -> "pd.DataFrame":
        """SSB0, MSY, SSBmsy, Fmsy, F0.1, Fmax and the F at `spr`, by stock and replicate, before any change in R0.

        They hold for the fleets' recent mix. Each F is as its stock measures it, and NaN if the F limit comes first.
        """
        import pandas as pd

        if not 0 < spr < 1:
            raise InputError(f"is {spr:g}, but must be above 0 and below 1.", "spr")
        lanes = draw_models(self._fishery.populations, range(replicates), seed, self.draw)
        span = (len(self._history),)
        model = self._simulated(
            lanes, [normal_draws(seed, range(replicates), s, "recruitment", span) for s in self.stocks]
        )
        columns = {
            "model": [[biology.name for biology in population.models] for population in model.engine.populations],
            "ssb0": [one.ssb0 for one in model.recruiting],
            "msy": model.msy.msy,
            "ssb_msy": model.msy.ssb,
            "f_msy": model.msy.f,
            "f_msy_at_limit": model.msy.at_limit,
            "f01": model.yield_curve.f01(),
            "f_max": model.yield_curve.f_max(),
            "f_spr": model.yield_curve.f_at_spr(spr),
        }
        rows = pd.MultiIndex.from_product([list(self.stocks), range(replicates)], names=["stock", "replicate"])
        return pd.DataFrame({name: np.array(values).ravel() for name, values in columns.items()}, index=rows)

    def is_small(self) -> bool:
        return sum(one.fecundity[..., 0].size for one in self._fishery.populations) * len(self.seasons) <= 64

    @property
    def _history(self) -> range:
        return range(self.first_year, self.last_year + 1)

    @cached_property
    def _origin(self) -> "AgeStructuredModel | None":
        """A model with the same past, which computes that for both."""
        return None

    @cached_property
    def _unfished(self) -> object:
        if self._origin:
            return self._origin._unfished
        return unfished(self._engine_in(None, self._in_turn) or Engine(self._fishery.take(self._in_turn)))

    @cached_property
    def _models(self) -> dict[str, list[Biology]]:
        if self._origin:
            return self._origin._models
        models = {}
        for name, stock in self.stocks.items():
            with within(f"stocks.{name}"):
                made = stock.biology(self._season_lengths)
            models[name] = [made] if isinstance(made, Biology) else list(made)
        return models

    @property
    def _season_lengths(self) -> Array:
        return np.asarray(np.divide(self.seasons, sum(self.seasons)))

    @cached_property
    def _fishery(self) -> Fishery:
        if self._origin:
            return self._origin._fishery
        fishery = self._built(lambda model: model, self._history)
        for p, name in enumerate(self.stocks):
            self._check_fishing(name, [take for take in fishery.takes if take.stock == p])
        return fishery

    def _built(self, version: Callable[[Biology], Biology], history: range) -> Fishery:
        """The fishery with one version of each model's schedules."""
        populations = []
        for name, models in self._models.items():
            with within(f"stocks.{name}"):
                populations.append(build_population(name, [*map(version, models)], self._season_lengths, self.areas))
        return build_fishery(populations, self.fleets, self.indices, self._season_lengths, self.areas, history)

    def _engine_in(self, year: int | None, lanes: Sequence[Positions]) -> Engine | None:
        """With the schedules of a year of history, or with None of the benchmark; None if they are the usual ones."""

        def version(model: Biology) -> Biology:
            return (model.benchmark if year is None else model.past.get(year)) or model

        usual = all(version(model) is model for models in self._models.values() for model in models)
        return None if usual else Engine(self._built(version, range(0)).take(lanes))

    def _recent(self, stock: str) -> slice:
        stop = self.recent_until.get(stock, self.last_year) - self.first_year + 1
        return slice(max(stop - self.recent_years, 0), stop)

    def _check_fishing(self, stock: str, takes: list[Take]) -> None:
        def takes_some(take: Take) -> bool:
            recent = (np.nan_to_num(take.catch) + np.nan_to_num(take.f))[self._recent(stock)]
            return bool((recent if take.catchability is None else take.catchability).any())

        def fishes(fleet: Fleet) -> bool:
            return any(takes_some(take) for take in takes if list(self.fleets.values())[take.fleet] is fleet)

        remedy = "Give one of its metiers a recent catch, or a catchability."
        active = [fleet for fleet in self.fleets.values() if fishes(fleet)]
        if not active:
            cause = "no fleet fished it in the recent years, so nothing says how it would be fished."
            raise InputError(f"{cause} {remedy}", f"stocks.{stock}")
        for name, fleet in self.fleets.items():
            if stock in fleet.stocks and not fishes(fleet):
                own = fleet.allowance(stock, Allowance(catch=0.0))
                wanted = np.hstack([fleet.quota_share.get(stock, 0), own.catch, own.f])
                if (np.isfinite(wanted) & (wanted > 0)).any():
                    cause = f"it did not fish {stock} in the recent years, so nothing says how it would take its part."
                    raise InputError(f"{cause} {remedy}", f"fleets.{name}")
        shares = [fleet.quota_share[stock] for fleet in active if stock in fleet.quota_share]
        if len(shares) == len(active) or sum(shares) > 1:
            require_sum_of_one(shares, "fleets", f"quota shares of {stock}")

    def _conditioned(self, replicates: Sequence[int], seed: int, years: int) -> Conditioned:
        def draws(purpose: str, *shape: int) -> list[Array]:
            return [normal_draws(seed, replicates, stock, purpose, shape) for stock in self.stocks]

        lanes = draw_models(self._fishery.populations, replicates, seed, self.draw)
        past, models = len(self._history), [model for models in self._models.values() for model in models]
        normal = draws("recruitment", past + years)
        if all(
            not one.recruitment.sigma or past <= max(len(one.recruitment.deviations), len(one.known_recruits))
            for one in models
        ):
            engine = Engine(self._fishery.take(lanes, with_history=False))
            model = self._each_model_once.for_replicates(engine, lanes, normal)
        else:
            model = self._simulated(lanes, normal)

        if self.future_recruitment == "deterministic":
            model.deviations[past:] = 1.0
        elif self.future_recruitment == "recent":
            for p, recent in enumerate(model.recent):
                model.known_recruits[past:, p] = np.mean([year.recruits[p] for year in model.history[recent]], axis=0)
        elif self.future_recruitment == "resampled":
            first, last = (year - self.first_year for year in self.resampled_years)
            pool = np.array([year.recruits for year in model.history[first : last + 1]])
            picks = np.stack(
                [[stream(seed, r, s, "resampling").random(years) for r in replicates] for s in self.stocks]
            )
            model.known_recruits[past:] = np.take_along_axis(
                pool, (np.moveaxis(picks, -1, 0) * len(pool)).astype(int), 0
            )
        if any(one.status_error for one in models):
            model = with_status_error(model, np.array(draws("status", 2)))
        if self.numbers_sigma:
            ages = max(len(one.ages) for one in models)
            model = with_numbers_error(model, _unbiased(self.numbers_sigma, np.array(draws("numbers", ages))))
        if self.effort_sigma:
            by_stock = draws("effort", years, len(self.seasons), len(self.fleets))
            model = attrs.evolve(model, effort_deviations=_unbiased(self.effort_sigma, np.stack(by_stock, axis=-2)))
        return model

    @cached_property
    def _each_model_once(self) -> Conditioned:
        """If nothing in history is random, replicates that drew the same model of a stock share its history."""
        if origin := self._origin:
            return attrs.evolve(origin._each_model_once, known_msy=origin._each_model_once.msy, **self._of_projection)
        lanes = self._in_turn
        return self._simulated(lanes, [np.zeros((len(self._history), len(lanes[0])))] * len(self.stocks))

    @property
    def _in_turn(self) -> list[Positions]:
        """Lanes in which the k-th holds model k of each stock that has so many."""
        return draw_models(self._fishery.populations, range(max(map(len, self._models.values()))), 0, "in-turn")

    def _simulated(self, lanes: Sequence[Positions], draws: Sequence[Array]) -> Conditioned:
        engine, benchmark = Engine(self._fishery.take(lanes)), self._engine_in(None, lanes)
        recruiting = unfished(benchmark or engine)
        deviations = deviations_of(recruiting, draws)
        each_year = (self._engine_in(year, lanes) or engine for year in self._history)
        return Conditioned(
            engine=engine,
            fleets=self.fleets,
            recruiting=recruiting,
            deviations=deviations,
            known_recruits=known_recruits(engine, len(deviations)),
            benchmark=benchmark,
            first_year=self.first_year,
            history=simulate_history(engine, each_year, recruiting, deviations, self.max_f),
            recent=[self._recent(stock) for stock in self.stocks],
            max_f=self.max_f,
            **self._of_projection,
        )

    @property
    def _of_projection(self) -> dict[str, Any]:
        names = ("r0_multiplier", "shift_reference_points", "exempt_fleets", "record_seasons")
        return {name: getattr(self, name) for name in names}

    def _assumptions(self) -> tuple[str, ...]:
        def recent(stock: str) -> str:
            years = self._history[self._recent(stock)]
            return f"{stock} {years[0]}-{years[-1]}"

        firsts = {stock: models[0] for stock, models in self._models.items()}
        sentences = [
            "Unless the study gives them, catchability, each fleet's share of the TAC and its seasonal pattern stay "
            f"as in the recent years ({', '.join(map(recent, self.stocks))})."
            + " Reference points are for that mix of fleets."
            * all(one.benchmark is None for one in firsts.values()),
            "Fleets know their catch rates and keep to their part of the advice, but for any error stated here. One "
            f"that cannot catch its quota stops at a yearly F of {self.max_f:g}. Unused quota is not carried over to "
            "the next season.",
        ]
        if unfished_at_first := [stock for stock, model in firsts.items() if model.initial_numbers is None]:
            sentences.insert(
                0, f"At the start of {self.first_year} there had been no fishing on {', '.join(unfished_at_first)}."
            )
        if self.future_recruitment == "resampled":
            years = "-".join(map(str, self.resampled_years))
            sentences.append(f"Future recruits are drawn from those of {years}, however low SSB falls.")
        if self.future_recruitment == "recent":
            sentences.append("Future recruits stay at the mean of the recent years, however low SSB falls.")
        for kept in ("effort", "catch"):
            if names := [name for name, keeps in self.exempt_fleets.items() if keeps == kept]:
                sentences.append(f"These fleets keep their recent {kept}, outside the advice: {', '.join(names)}.")
        if self.effort_sigma:
            sentences.append(
                "The F from a given effort is assumed to vary by fleet, stock and season, independently, with a "
                f"standard deviation of {self.effort_sigma:g} in its log."
            )
        if self.numbers_sigma:
            sentences.append(
                "Each year class's numbers at the start are assumed to have an independent error, with a standard "
                f"deviation of {self.numbers_sigma:g} in its log."
            )
        for stock, models in self._models.items():
            fixed = self.future_recruitment == "curve" and not any(model.recruitment.sigma for model in models)
            if fixed or self.future_recruitment == "deterministic":
                sentences.append(f"The future recruitment of {stock} is on its curve, with no random variation.")
        if self.r0_multiplier != 1:
            basis = "change with it" if self.shift_reference_points else "keep their past values"
            sentences.append(
                f"From {self.last_year + 1}, R0 is multiplied by {self.r0_multiplier:g}. SSBmsy and MSY {basis}."
            )
        return tuple(sentences)


def _unbiased(sigma: float, normal: Array) -> Array:
    """Lognormal factors with a mean of 1."""
    return np.exp(sigma * normal - sigma**2 / 2)


def each_model_once(model: AgeStructuredModel) -> Conditioned:
    """History and reference points with a lane for each model of the grid, and recruitment without chance."""
    return model._each_model_once
