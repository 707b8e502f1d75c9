"""Hypothesis strategies for stocks, fleets and data."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

try:
    from hypothesis import strategies as st
except ImportError as error:
    raise ImportError("fishframe's strategies need hypothesis. Install it with: pip install hypothesis") from error

from fishframe.components.fleet import Fleet, Metier
from fishframe.components.recruitment import Recruitment
from fishframe.components.selectivity import Selectivity
from fishframe.components.stock import FMeasure, Morph, Stock
from fishframe.components.values.cycle import Observations
from fishframe.population.fleets import EFFORT_RULES, QuotaFleet
from fishframe.population.recruitment import BevertonHolt, HockeyStickRecruitment, Ricker
from fishframe.population.selectivity import LogisticSelectivity
from fishframe.population.stocks import StockGrid, TableStock

CURVES = ("bh", "flat", "ricker", "hockey")
MEASURES = ("apical", "mean", "exploitation")

randoms = st.integers(0, 2**32).map(np.random.default_rng)


def stocks(*, seasons: int = 1, areas: Sequence[str] = ("all",)) -> st.SearchStrategy[Stock]:
    """Stocks for an `AgeStructuredModel` with so many seasons and these areas, with morphs, movement and grids."""
    return st.composite(lambda draw: draw_stock(draw, draw(randoms), seasons, areas))()


def fleets(*, stocks: Sequence[str] = ("stock",), years: int = 10) -> st.SearchStrategy[Fleet]:
    """Fleets that have fished these stocks through so many years of history, in every season and area."""

    @st.composite
    def fleet(draw: st.DrawFn) -> Fleet:
        random = draw(randoms)

        def selectivity(_: str) -> Selectivity:
            return LogisticSelectivity(at_50=(at_50 := random.uniform(0, 3)), at_95=at_50 + random.uniform(0.5, 3))

        count = draw(st.integers(1, 2))
        metiers = {f"metier{k}": random_metier(random, stocks, years, selectivity) for k in range(count)}
        return QuotaFleet(metiers=metiers, effort_rule=draw(st.sampled_from(EFFORT_RULES)))

    return fleet()


def observations(*, indices: Sequence[str] = ("survey",)) -> st.SearchStrategy[Observations]:
    """One stock's catches, catches at age and these indices: 10 to 40 years without gaps, on any scale."""

    @st.composite
    def data(draw: st.DrawFn) -> Observations:
        random, years, replicates = draw(randoms), draw(st.integers(10, 40)), draw(st.integers(1, 5))
        ages, sigma = np.arange(1, 1 + draw(st.integers(3, 12))), draw(st.floats(0, 0.4))

        def walk(*shape: int) -> Any:
            return np.exp(sigma * random.standard_normal((years, *shape, replicates)).cumsum(axis=0))

        fish = walk()
        at_age = 10 ** draw(st.floats(0, 5)) * (fish * walk())[:, None] * walk(len(ages)) * 0.7 ** ages[:, None]
        return Observations(
            years=np.arange(2025 - years, 2025),
            catch=(at_age * 0.5 * ages[:, None]).sum(axis=1),
            indices={
                name: 10 ** draw(st.floats(-3, 3)) * fish * random.lognormal(0, sigma, fish.shape) for name in indices
            },
            ages=ages,
            catch_at_age=at_age,
        )

    return data()


def draw_stock(
    draw: st.DrawFn,
    random: np.random.Generator,
    seasons: int,
    areas: Sequence[str],
    curves: Sequence[str] = CURVES,
    sigma: float = 0.4,
    measures: Sequence[str] = MEASURES,
) -> StockGrid:
    first, ages, spawning = draw(st.integers(0, 2)), draw(st.integers(3, 7)), draw(st.integers(1, seasons))
    births = draw(st.lists(st.integers(1 if first else spawning, seasons), min_size=1, max_size=3))
    structure: dict[str, Any] = {
        "first_age": first,
        "last_age": first + ages - 1,
        "plus_group": draw(st.booleans()),
        "spawning_season": spawning,
        "morphs": [Morph(share=1 / len(births), birth_season=b, spawns=k != 1) for k, b in enumerate(births)],
        "spawning_areas": areas[: draw(st.integers(0, 1))],
        "f_measure": FMeasure(method=draw(st.sampled_from(measures))),
    }
    shape, models = (seasons, len(births), ages), dict[str, Stock]()
    for k in range(draw(st.integers(1, 2))):
        curve = _curve(random.uniform(0.4, 0.8), draw(st.sampled_from(curves)), sigma)
        tables: dict[str, Any] = {
            "natural_mortality": random.uniform(0.2, 0.7, shape),
            "weight": random.uniform(0.2, 1, shape).cumsum(axis=-1),
            "maturity": np.linspace(0, 1, ages),
            "settlement": dict(zip(areas, random.dirichlet(np.ones(len(areas))), strict=True)),
            "movement": random.dirichlet(np.ones(len(areas)), (seasons, ages, len(areas))),
        }
        models[f"model{k}"] = TableStock(recruitment=curve, **tables, **structure)
    return StockGrid(models=models)


def _curve(steepness: float, kind: str, sigma: float) -> Recruitment:
    if kind == "hockey":
        return HockeyStickRecruitment(hinge=2e3 / steepness, ssb0=1e4, sigma=sigma)
    if kind == "ricker":
        return Ricker(steepness=steepness, ssb0=1e4, sigma=sigma)
    return BevertonHolt(steepness=steepness, flat_top=kind == "flat", ssb0=1e4, sigma=sigma)


def random_metier(
    random: np.random.Generator, stocks: Sequence[str], years: int, selectivity: Callable[[str], Selectivity]
) -> Metier:
    return Metier(
        selectivity={name: selectivity(name) for name in stocks},
        f={name: tuple(random.uniform(0.01, 0.05, years)) for name in stocks},
    )
