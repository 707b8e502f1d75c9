"""The small fishery in which a component is tried, unless its author gives another."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fishframe.base.arrays import Array
from fishframe.components.fitted_model import FittedModel
from fishframe.components.fleet import Metier
from fishframe.components.operating_model import OperatingModel, Outline, Simulation
from fishframe.components.sampling import Index, ObservationError
from fishframe.components.stock import Stock
from fishframe.components.values.cycle import Advice, Observations
from fishframe.components.values.samples import Sample
from fishframe.mse.data.checks import completed_samples
from fishframe.mse.data.collector import Collector, Reading
from fishframe.mse.data.plan import DataPlan, is_sample
from fishframe.mse.observation import Observer
from fishframe.population.fleets import QuotaFleet
from fishframe.population.model import AgeStructuredModel
from fishframe.population.recruitment import BevertonHolt
from fishframe.population.selectivity import SelectivityAtAge
from fishframe.population.stocks import LifeHistoryStock
from fishframe.testing.assertions import REPLICATES, Fault

SEED = 1
KINDS_OF_ADVICE = ("tac", "effort", "f")
FITTED_YEARS = 3
"""The number of years in the quantities of `TwoMeans`."""

_YEARS = range(1991, 2021)
_F = np.interp(_YEARS, [1991, 2008, 2015, 2020], [0.02, 0.3, 0.08, 0.15])
_SAMPLE_SIZE = 500
_PROJECTED_YEARS = 5
_LAG = 2
"""Years from the last data to the advice."""
_SERIES_LENGTH = 25
_EFFORT = np.array([1.0, 0.2, 0.6, 1.5, 2.2, 3.0, 4.0])
"""The projected effort in each replicate. It varies widely, so that a rule meets a stock in every state."""

_STOCK = LifeHistoryStock(
    first_age=1,
    last_age=10,
    linf=80,
    k=0.3,
    length_cv=0.1,
    weight_a=1e-5,
    maturity_50=42,
    maturity_95=55,
    natural_mortality=0.3,
    recruitment=BevertonHolt(ssb0=50_000, steepness=0.7, sigma=0.3),
)


def metier(stocks: Iterable[str]) -> Metier:
    """A metier that takes all ages of these stocks, with the same history of F on each."""
    names = list(stocks)
    return Metier(selectivity=dict.fromkeys(names, SelectivityAtAge(values=1.0)), f=dict.fromkeys(names, tuple(_F)))


def fishery(
    stock: Stock = _STOCK,
    indices: Iterable[str] = (),
    seasons: Sequence[float] = (1.0,),
    areas: Sequence[str] = ("all",),
) -> AgeStructuredModel:
    """One stock, fished down and then partly rebuilt, with a "survey" and any other indices."""
    return AgeStructuredModel(
        first_year=_YEARS[0],
        last_year=_YEARS[-1],
        seasons=tuple(seasons),
        areas=tuple(areas),
        stocks={"stock": stock},
        fleets={"fleet": QuotaFleet(metiers={"net": metier(["stock"])})},
        indices={name: Index(stock="stock", error=ObservationError(sigma=0.1)) for name in ("survey", *indices)},
        catch_error=ObservationError(sigma=0.02),
    )


def advice(kind: str, values: Array) -> Advice:
    """Advice of one kind as an operating model gets it, with NaN for the other kinds."""
    parts = {name: np.full_like(values, np.nan) for name in KINDS_OF_ADVICE}
    parts[kind] = values
    return Advice(tac=parts["tac"], effort=parts["effort"], f=parts["f"])


class Cycle(NamedTuple):
    """What is there when a stock is assessed and advised on."""

    stock: str
    year: int
    """The first year of the advice."""
    data: Observations
    simulation: Simulation


def cycles(model: OperatingModel | None, needs: set[str], replicates: Sequence[int]) -> Iterator[Cycle]:
    """Two management cycles of a stock that has the indices that are needed."""
    indices = sorted(need.removeprefix("index:") for need in needs if need.startswith("index:"))
    model = model or fishery(indices=indices)
    outline = model.outline()
    stock = _stock_with(indices, outline)

    simulation = model.start(replicates, SEED, _PROJECTED_YEARS)
    observer = Observer(outline, simulation, replicates, SEED, _PROJECTED_YEARS)
    samples = completed_samples(_samples_for(needs, stock), outline, steps_a_year=1)
    plan = DataPlan(outline=outline, data_lag=_LAG - 1, advice_lag=1, samples=samples)
    collector = Collector(plan, observer, replicates, SEED, _PROJECTED_YEARS)
    for _ in range(_PROJECTED_YEARS):
        simulation = simulation.advance({name: advice("effort", _EFFORT[list(replicates)]) for name in outline.managed})

    for years_of_new_data in (2, _PROJECTED_YEARS):
        last_data_year = outline.history[-1] + years_of_new_data
        data = collector.observations(simulation, stock, Reading(needs, set()), last_data_year + _LAG)
        yield Cycle(stock, last_data_year + _LAG, data, simulation)


def _samples_for(needs: set[str], stock: str) -> dict[str, Sample]:
    """A sample of the whole catch for each that is needed."""
    samples = {}
    for need in filter(is_sample, needs):
        kind, _, name = need.partition(":")
        samples[name] = Sample(of=kind.removesuffix("s"), size=_SAMPLE_SIZE, stock=stock)
    return samples


def _stock_with(indices: Sequence[str], outline: Outline) -> str:
    stock_of = {name: index.stock for name, index in outline.indices.items()}
    for stock in outline.managed:
        if all(stock_of.get(name) == stock for name in indices):
            return stock
    raise Fault(f"no stock of the operating model has all the indices that it needs: {', '.join(indices)}.")


def spread(low: float, high: float, replicates: Sequence[int]) -> Array:
    """A value for each replicate that does not depend on which others there are."""
    return np.linspace(low, high, len(REPLICATES))[list(replicates)]


class TwoMeans(FittedModel):
    """The means of two series with errors of sd 1, which stand for log stock and log harvest. It meets every need."""

    def __init__(self) -> None:
        self.data = np.random.default_rng(SEED).standard_normal((2, _SERIES_LENGTH))
        self.names = ("a", "b")
        self.estimate = self.data.mean(axis=1)
        self.covariance = np.eye(2) / _SERIES_LENGTH

    def quantities(self, parameters: Array, randoms: Sequence[np.random.Generator]) -> Mapping[str, Array]:
        trend = np.linspace(1.5, 1, FITTED_YEARS)
        stock = np.outer(np.exp(parameters[:, 0]), trend)
        harvest = np.outer(np.exp(parameters[:, 1]), trend)
        return {"biomass": 1000 * stock, "stock": stock, "harvest": harvest}

    def log_posterior(self, parameters: Array) -> float:
        return float(-0.5 * ((self.data - parameters[:, None]) ** 2).sum())

    def residuals(self) -> Sequence[Array]:
        return list(self.data - self.estimate[:, None])

    def simulate(self, errors: Sequence[Array], random: np.random.Generator) -> Array:
        return np.asarray(self.estimate[:, None] + np.array(errors))

    def refit(self, data: Array, attempt: int) -> Array:
        return np.asarray(data.mean(axis=1))
