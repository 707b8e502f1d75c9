"""Hypothesis strategies for stocks, fleets and data."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

try:
    from hypothesis import strategies as st
except ImportError as error:
    from fishframe.base.errors import missing_extra

    raise ImportError(f"fishframe's strategies need {missing_extra('testing')}") from error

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
"""Generators of random numbers. Hypothesis draws a model's structure, and one of these fills its tables."""


def stocks(*, seasons: int = 1, areas: Sequence[str] = ("all",)) -> st.SearchStrategy[Stock]:
    """Make up stocks for a property test, with morphs, movement and grids of models.

    Parameters
    ----------
    seasons
        The number of seasons of the `AgeStructuredModel` that they are for.
    areas
        The names of its areas.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        It gives a `Stock`.

    Examples
    --------
    >>> import numpy as np
    >>> from hypothesis import given, settings
    >>> from fishframe.testing import stocks
    >>> @settings(max_examples=5, deadline=None)
    ... @given(stocks(seasons=2))
    ... def test_a_stock_has_a_biology(stock):
    ...     assert stock.biology(np.array([0.5, 0.5]))
    >>> test_a_stock_has_a_biology()
    """

    @st.composite
    def stock(draw: st.DrawFn) -> Stock:
        return draw_stock(draw, draw(randoms), seasons, areas)

    return stock()


def fleets(*, stocks: Sequence[str] = ("stock",), years: int = 10) -> st.SearchStrategy[Fleet]:
    """Make up fleets for a property test. They have fished in every season and area.

    Parameters
    ----------
    stocks
        The names of the stocks that they fish.
    years
        The number of years of their history.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        It gives a `Fleet`.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> from fishframe.testing import fleets
    >>> @settings(max_examples=5, deadline=None)
    ... @given(fleets(stocks=["cod"]))
    ... def test_a_fleet_fishes_cod(fleet):
    ...     assert fleet.stocks == ["cod"]
    >>> test_a_fleet_fishes_cod()
    """

    @st.composite
    def fleet(draw: st.DrawFn) -> Fleet:
        random = draw(randoms)

        def selectivity(_: str) -> Selectivity:
            at_50 = random.uniform(0, 3)
            return LogisticSelectivity(at_50=at_50, at_95=at_50 + random.uniform(0.5, 3))

        count = draw(st.integers(1, 2))
        metiers = {f"metier{number}": random_metier(random, stocks, years, selectivity) for number in range(count)}
        return QuotaFleet(metiers=metiers, effort_rule=draw(st.sampled_from(EFFORT_RULES)))

    return fleet()


def observations(*, indices: Sequence[str] = ("survey",)) -> st.SearchStrategy[Observations]:
    """Make up one stock's data for a property test: 10 to 40 years without gaps, on any scale.

    Parameters
    ----------
    indices
        The names of the indices.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        It gives `Observations` with catches, catches at age and those indices.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> from fishframe.testing import observations
    >>> @settings(max_examples=5, deadline=None)
    ... @given(observations(indices=["survey"]))
    ... def test_the_recent_index_is_positive(data):
    ...     assert (data.recent_index("survey", 3) > 0).all()
    >>> test_the_recent_index_is_positive()
    """

    @st.composite
    def data(draw: st.DrawFn) -> Observations:
        random = draw(randoms)
        years = draw(st.integers(10, 40))
        replicates = draw(st.integers(1, 5))
        ages = np.arange(1, 1 + draw(st.integers(3, 12)))
        sigma = draw(st.floats(0, 0.4))

        def random_walk(*shape: int) -> Any:
            """Multipliers that drift from year to year, [year, *shape, replicate]."""
            steps = random.standard_normal((years, *shape, replicates))
            return np.exp(sigma * steps.cumsum(axis=0))

        abundance = random_walk()
        catch_scale = 10 ** draw(st.floats(0, 5))
        catch_trend = abundance * random_walk()
        survival = 0.7 ** ages[:, None]
        catch_at_age = catch_scale * catch_trend[:, None] * random_walk(len(ages)) * survival
        weight = 0.5 * ages[:, None]

        index_values = {}
        for name in indices:
            q = 10 ** draw(st.floats(-3, 3))
            index_values[name] = q * abundance * random.lognormal(0, sigma, abundance.shape)
        return Observations(
            years=np.arange(2025 - years, 2025),
            catch=(catch_at_age * weight).sum(axis=1),
            indices=index_values,
            ages=ages,
            catch_at_age=catch_at_age,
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
    """A grid of one or two models that share a structure. Its curve and its measure of F are among those given."""
    first_age = draw(st.integers(0, 2))
    ages = draw(st.integers(3, 7))
    spawning_season = draw(st.integers(1, seasons))
    # Recruits of age 0 cannot arrive before they are spawned.
    earliest_birth = spawning_season if first_age == 0 else 1
    birth_seasons = draw(st.lists(st.integers(earliest_birth, seasons), min_size=1, max_size=3))
    morphs = [
        Morph(share=1 / len(birth_seasons), birth_season=season, spawns=position != 1)  # the second morph is male
        for position, season in enumerate(birth_seasons)
    ]
    structure: dict[str, Any] = {
        "first_age": first_age,
        "last_age": first_age + ages - 1,
        "plus_group": draw(st.booleans()),
        "spawning_season": spawning_season,
        "morphs": morphs,
        "spawning_areas": areas[: draw(st.integers(0, 1))],
        "f_measure": FMeasure(method=draw(st.sampled_from(measures))),
    }

    shape = (seasons, len(morphs), ages)
    models: dict[str, Stock] = {}
    for number in range(draw(st.integers(1, 2))):
        curve = _curve(random.uniform(0.4, 0.8), draw(st.sampled_from(curves)), sigma)
        tables: dict[str, Any] = {
            "natural_mortality": random.uniform(0.2, 0.7, shape),
            "weight": random.uniform(0.2, 1, shape).cumsum(axis=-1),
            "maturity": np.linspace(0, 1, ages),
            "settlement": dict(zip(areas, random.dirichlet(np.ones(len(areas))), strict=True)),
            "movement": random.dirichlet(np.ones(len(areas)), (seasons, ages, len(areas))),
        }
        models[f"model{number}"] = TableStock(recruitment=curve, **tables, **structure)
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
    """A metier that has fished these stocks lightly. `selectivity` gives its selectivity on each."""
    return Metier(
        selectivity={name: selectivity(name) for name in stocks},
        f={name: tuple(random.uniform(0.01, 0.05, years)) for name in stocks},
    )
