"""What is kept of each simulated year."""

from collections.abc import Callable, Mapping, Sequence
from operator import methodcaller
from typing import Any, cast

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fishframe.base.arrays import Array, Positions
from fishframe.population.engine.annual_cycle import Engine, Year, partway, total
from fishframe.population.engine.fishing_mortality import summary_f
from fishframe.population.engine.fleet_arrays import Survey


@frozen(kw_only=True, eq=False)
class Annal:
    """One finished year. Arrays are [stock, replicate] unless they say otherwise."""

    next_numbers: Array
    """[cell, replicate], at the start of the following year."""
    caught: Array
    """[cell, replicate]."""
    ssb: Array
    recruits: Array
    catch: Array
    f: Array
    shortfall: Array
    link_f: Array
    """[season, link, replicate], as is the next. That is empty in projected years, where nothing reads it."""
    link_catch: Array
    yearly_link_catch: Array
    """[link, replicate]."""
    biomass_by_area: Array
    """[stock, area, replicate], as the first season's fishing begins. Empty if there is one area."""
    abundance: Mapping[str, Array]
    """What each index sees, by replicate."""
    effort: Array | None = None
    """[pair, replicate], as is the next. Only projected years have them."""
    choke: Array | None = None
    mature_biomass: Array | None = None
    """[season, stock, replicate], in projected years if it is asked for."""


def annal(engine: Engine, year: Year, shortfall: Array, **projected: Array | None) -> Annal:
    return Annal(
        next_numbers=engine.aged(year),
        caught=total([fished.caught for fished in year.seasons]),
        ssb=year.ssb,
        recruits=year.recruits,
        catch=year.catch,
        f=summary_f(engine, year),
        shortfall=shortfall,
        link_f=np.array([fished.f for fished in year.seasons]),
        link_catch=np.array([fished.catch for fished in year.seasons if not projected]),
        yearly_link_catch=total([fished.catch for fished in year.seasons]),
        biomass_by_area=np.array(
            [
                (engine.of(p, year.starts[0]) * one.weight[0]).sum(axis=(1, 2))
                for p, one in enumerate(engine.populations)
                if len(engine.fishery.areas) > 1
            ]
        ),
        abundance={name: _abundance(engine, year, survey) for name, survey in engine.fishery.surveys.items()},
        **projected,
    )


class _Derived:
    def __init__(self, field: Callable[[str], Any]) -> None:
        self._field = field

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        setattr(self, name, value := self._field(name))
        return value


def derived(year: Annal, changes: Mapping[str, Callable[[Any], Any]]) -> Annal:
    """A year with some of its fields changed, each only when it is first read.

    Of most years of history only the totals ever are, and the rest would be most of a replicate's memory.
    """
    return cast(Annal, _Derived(lambda name: changes.get(name, lambda same: same)(getattr(year, name))))


def _abundance(engine: Engine, year: Year, survey: Survey) -> Array:
    if survey.season is None:
        fish = {s: fished.exposure for s, fished in enumerate(year.seasons)}
    else:
        fish = {survey.season: partway(year.starts[survey.season], year.seasons[survey.season], survey.into_season)}
    return total([(engine.of(survey.stock, n) * survey.seen[s]).sum(axis=(0, 1, 2)) for s, n in fish.items()])


class Spreader:
    """Copies results from the lanes of one engine to replicates, each of which takes every stock from its own lane."""

    def __init__(self, engine: Engine, lanes: Sequence[Positions]) -> None:
        self._engine, self._lanes = engine, np.array(lanes)
        cells = [np.prod(population.shape[:-1]) for population in engine.populations]
        stocks, seasons = np.arange(len(cells)), len(engine.fishery.seasons)
        self._stock = self._positions(stocks)
        self._cell = self._positions(np.repeat(stocks, cells))
        self._link = self._positions(np.tile(engine.stock_of, (seasons, 1)))
        self._yearly_link = self._positions(engine.stock_of)
        self._area = self._positions(np.tile(stocks[:, None], len(engine.fishery.areas)))

    def _positions(self, stock_of: Positions) -> Positions:
        """Where in a flattened array each row's replicates are found, given the stock that each row belongs to."""
        rows = np.arange(stock_of.size).reshape(*stock_of.shape, 1)
        return np.asarray(rows * self._engine.replicates + self._lanes[stock_of])

    def by_stock(self, values: NDArray[Any]) -> NDArray[Any]:
        """Of any array whose last two axes are stock and lane."""
        return values.reshape(*values.shape[:-2], -1).take(self._stock, axis=-1)

    def annal(self, year: Annal) -> Annal:
        surveys = self._engine.fishery.surveys
        by_row = {"next_numbers": self._cell, "caught": self._cell, "link_f": self._link, "link_catch": self._link}
        by_row |= dict.fromkeys(("ssb", "recruits", "catch", "f", "shortfall"), self._stock)
        by_row |= {"yearly_link_catch": self._yearly_link, "biomass_by_area": self._area}
        changes: dict[str, Callable[[Any], Any]] = {name: methodcaller("take", at) for name, at in by_row.items()}
        changes["abundance"] = lambda seen: {name: seen[name][self._lanes[surveys[name].stock]] for name in seen}
        return derived(year, changes)
