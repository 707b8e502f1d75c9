"""The age-structured operating model."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from fishframe.components.arrays import Array
from fishframe.components.errors import InputError, require_known, within
from fishframe.components.fleet import Allowance, Fleet
from fishframe.components.operating_model import OperatingModel, Outline, Simulation
from fishframe.components.randomness import normal_draws
from fishframe.components.sampling import Index, ObservationError
from fishframe.components.settings import require_sum_of_one, setting
from fishframe.components.stock import Stock
from fishframe.population.conditioned import Conditioned
from fishframe.population.drawing import draw_models
from fishframe.population.engine import Engine
from fishframe.population.fishery import Fishery, build_fishery
from fishframe.population.history import simulate_history, unfished
from fishframe.population.population import build_population
from fishframe.population.recruiting import deviations_of
from fishframe.population.simulation import AgeSimulation

if TYPE_CHECKING:
    import pandas as pd


@frozen(kw_only=True)
class AgeStructuredModel(OperatingModel):
    """Age-structured stocks fished by fleets, from an unfished start through a given history of catch or F."""

    first_year: int = setting(..., "The first year of history, at whose start the stocks are unfished")
    last_year: int = setting(..., "The last year of history")
    seasons: tuple[float, ...] = setting((1.0,), "The seasons' lengths, adding to 1", unit="years", above=0)
    areas: tuple[str, ...] = setting(("all",), "The areas' names, in the order of the movement tables")
    stocks: dict[str, Stock] = setting(..., "The populations, by name")
    fleets: dict[str, Fleet] = setting(..., "The fleets, by name")
    indices: dict[str, Index] = setting({}, "The indices of abundance, by name")
    catch_error: ObservationError = setting(ObservationError(), "Error in the reported catch")
    catch_at_age_error: ObservationError = setting(ObservationError(), "Error in the catch at each age, independently")
    recent_years: int = setting(3, "How many years define recent effort, selectivity and catch", at_least=1)
    recent_until: dict[str, int] = setting({}, "By stock, the last of those years; by default last_year")
    max_f: float = setting(
        3.0, "The yearly F at which a fleet gives up on its quota", unit="per year", above=0, at_most=20
    )
    r0_multiplier: float = setting(1.0, "Multiplies every stock's R0 in the projection", above=0)
    shift_reference_points: bool = setting(False, "Whether SSBmsy and MSY change with R0, or keep their past values")
    draw: str = setting(
        "random", "How replicates get their models from a grid; in-turn ignores weights", choices=("random", "in-turn")
    )

    def __attrs_post_init__(self) -> None:
        if self.last_year < self.first_year:
            raise InputError(f"is {self.last_year}, before first_year, which is {self.first_year}.", "last_year")
        for name in ("stocks", "fleets", "areas"):
            if not getattr(self, name):
                raise InputError("the model needs at least one.", name)
        if len(set(self.areas)) < len(self.areas):
            raise InputError("holds a name twice.", "areas")
        require_sum_of_one(self.seasons, "seasons", "seasons' lengths")
        require_known("stock", self.recent_until, self.stocks, "recent_until")
        for stock, year in self.recent_until.items():
            if not self.first_year <= year <= self.last_year:
                cause = f"is {year}, but history is {self.first_year} to {self.last_year}."
                raise InputError(cause, f"recent_until.{stock}")

    def outline(self) -> Outline:
        # Building the fishery and its unfished state finds whatever is wrong with the arrays.
        unfished(self._in_turn())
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

    def reference_points(self, *, spr: float = 0.4, replicates: int = 1, seed: int = 1) -> "pd.DataFrame":
        """SSB0, MSY, SSBmsy, Fmsy, F0.1, Fmax and the F at `spr`, by stock and replicate, before any change in R0.

        They hold for the fleets' recent mix. Each F is as its stock measures it, and NaN if the F limit comes first.
        """
        import pandas as pd

        if not 0 < spr < 1:
            raise InputError(f"is {spr:g}, but must be above 0 and below 1.", "spr")
        model = self._conditioned(range(replicates), seed, 0)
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

    @property
    def _history(self) -> range:
        return range(self.first_year, self.last_year + 1)

    @cached_property
    def _fishery(self) -> Fishery:
        seasons = np.array(self.seasons) / sum(self.seasons)
        populations = []
        for name, stock in self.stocks.items():
            with within(f"stocks.{name}"):
                populations.append(build_population(name, stock, seasons, self.areas))
        fishery = build_fishery(populations, self.fleets, self.indices, seasons, self.areas, self._history)
        for name in self.stocks:
            self._check_fishing(name)
        return fishery

    def _recent(self, stock: str) -> slice:
        stop = self.recent_until.get(stock, self.last_year) - self.first_year + 1
        return slice(max(stop - self.recent_years, 0), stop)

    def _check_fishing(self, stock: str) -> None:
        def fishes(fleet: Fleet) -> bool:
            return any(
                metier.catchability.get(stock, any((metier.catch | metier.f).get(stock, ())[self._recent(stock)]))
                for metier in fleet.metiers.values()
            )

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
        lanes = draw_models(self._fishery.populations, replicates, seed, self.draw)
        span = (len(self._history) + years,)
        draws = [normal_draws(seed, replicates, stock, "recruitment", span) for stock in self.stocks]
        engine = Engine(self._fishery.take(lanes))
        curves = (model.recruitment for population in self._fishery.populations for model in population.models)
        if all(curve.sigma == 0 or len(curve.deviations) >= len(self._history) for curve in curves):
            return self._each_model_once.for_replicates(engine, lanes, draws)
        return self._simulated(engine, draws)

    @cached_property
    def _each_model_once(self) -> Conditioned:
        """If nothing in history is random, replicates that drew the same model of a stock share its history."""
        engine = self._in_turn()
        return self._simulated(engine, [np.zeros((len(self._history), engine.replicates))] * len(self.stocks))

    def _in_turn(self) -> Engine:
        """An engine in which lane k holds model k of each stock that has so many."""
        populations = self._fishery.populations
        lanes = range(max(len(population.models) for population in populations))
        return Engine(self._fishery.take(draw_models(populations, lanes, 0, "in-turn")))

    def _simulated(self, engine: Engine, draws: Sequence[Array]) -> Conditioned:
        numbers, recruiting = unfished(engine)
        deviations = deviations_of(recruiting, draws)
        return Conditioned(
            engine=engine,
            fleets=self.fleets,
            recruiting=recruiting,
            deviations=deviations,
            first_year=self.first_year,
            history=simulate_history(engine, numbers, recruiting, deviations[: len(self._history)], self.max_f),
            recent=[self._recent(stock) for stock in self.stocks],
            max_f=self.max_f,
            r0_multiplier=self.r0_multiplier,
            shift_reference_points=self.shift_reference_points,
        )

    def _assumptions(self) -> tuple[str, ...]:
        def recent(stock: str) -> str:
            years = self._history[self._recent(stock)]
            return f"{stock} {years[0]}-{years[-1]}"

        sentences = [
            f"The stocks were unfished at the start of {self.first_year}.",
            "Unless the study gives them, catchability, each fleet's share of the TAC and its seasonal pattern stay "
            f"as in the recent years ({', '.join(map(recent, self.stocks))}). Reference points are for that mix of "
            "fleets.",
            "Fleets know their catch rates and keep exactly to their part of the advice. A fleet that cannot catch its "
            f"quota stops at a yearly F of {self.max_f:g}. Unused quota is not carried over to the next season.",
        ]
        for population in self._fishery.populations:
            if not any(model.recruitment.sigma for model in population.models):
                sentences.append(f"The recruitment of {population.name} has no random variation.")
        if self.r0_multiplier != 1:
            basis = "change with it" if self.shift_reference_points else "keep their past values"
            sentences.append(
                f"From {self.last_year + 1}, R0 is multiplied by {self.r0_multiplier:g}. SSBmsy and MSY {basis}."
            )
        return tuple(sentences)
