"""The small fishery in which a component is tried, unless its author gives another."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from fishframe.base.arrays import Array
from fishframe.components.fitted_model import FittedModel
from fishframe.components.fleet import Metier
from fishframe.components.operating_model import OperatingModel, Simulation
from fishframe.components.sampling import Index, ObservationError
from fishframe.components.stock import Stock
from fishframe.components.values.cycle import Advice, Observations
from fishframe.mse.observation import Observer
from fishframe.population.fleets import QuotaFleet
from fishframe.population.model import AgeStructuredModel
from fishframe.population.recruitment import BevertonHolt
from fishframe.population.selectivity import SelectivityAtAge
from fishframe.population.stocks import LifeHistoryStock
from fishframe.testing.assertions import REPLICATES, require

SEED = 1
_YEARS, _F = range(1991, 2021), np.interp(range(30), [0, 17, 24, 29], [0.02, 0.3, 0.08, 0.15])
_EFFORT = np.array([1.0, 0.2, 0.6, 1.5, 2.2, 3.0, 4.0])
"""By replicate, so that a rule meets a stock in every state."""

_STOCK = LifeHistoryStock(
    first_age=1,
    last_age=10,
    linf=80,
    k=0.3,
    weight_a=1e-5,
    maturity_50=42,
    maturity_95=55,
    natural_mortality=0.3,
    recruitment=BevertonHolt(ssb0=50_000, steepness=0.7, sigma=0.3),
)


def metier(stocks: Iterable[str]) -> Metier:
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
    """As an operating model gets it."""
    return Advice(**{one: values if one == kind else np.nan * values for one in ("tac", "effort", "f")})


def meetings(
    model: OperatingModel | None, needs: set[str], replicates: Sequence[int]
) -> Iterator[tuple[str, int, Observations, Simulation]]:
    """For two management cycles of a stock with the indices needed: its name, the advice year, data and truth."""
    indices = sorted(need.removeprefix("index:") for need in needs if need.startswith("index:"))
    model = model or fishery(indices=indices)
    outline, years = model.outline(), 5
    having = {name: index.stock for name, index in outline.indices.items()}
    suited = [stock for stock in outline.managed if all(having.get(name) == stock for name in indices)]
    require(suited, f"no stock of the operating model has all the indices that it needs: {', '.join(indices)}.")
    simulation = model.start(replicates, SEED, years)
    observer = Observer(outline, simulation, replicates, SEED, years)
    for _ in range(years):
        simulation = simulation.advance({one: advice("effort", _EFFORT[list(replicates)]) for one in outline.managed})
    for last in (outline.history[-1] + 2, outline.history[-1] + years):
        data = observer.observe(simulation, suited[0], last, with_ages="catch_at_age" in needs)
        yield suited[0], last + 2, data, simulation


def spread(low: float, high: float, replicates: Sequence[int]) -> Array:
    """A value for each replicate that does not depend on which others there are."""
    return np.linspace(low, high, len(REPLICATES))[list(replicates)]


class TwoMeans(FittedModel):
    """The means of two series with errors of sd 1, which stand for log stock and log harvest. It meets every need."""

    def __init__(self) -> None:
        self.data = np.random.default_rng(SEED).standard_normal((2, 25))
        self.names, self.estimate, self.covariance = ("a", "b"), self.data.mean(axis=1), np.eye(2) / 25

    def quantities(self, parameters: Array, randoms: Sequence[np.random.Generator]) -> Mapping[str, Array]:
        stock, harvest = np.exp(parameters.T[..., None]) * np.linspace(1.5, 1, 3)
        return {"biomass": 1000 * stock, "stock": stock, "harvest": harvest}

    def log_posterior(self, parameters: Array) -> float:
        return float(-0.5 * ((self.data - parameters[:, None]) ** 2).sum())

    def residuals(self) -> Sequence[Array]:
        return list(self.data - self.estimate[:, None])

    def simulate(self, errors: Sequence[Array], random: np.random.Generator) -> Array:
        return np.asarray(self.estimate[:, None] + np.array(errors))

    def refit(self, data: Array, attempt: int) -> Array:
        return np.asarray(data.mean(axis=1))
