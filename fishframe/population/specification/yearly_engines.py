"""The engines of the years of history, built anew only where the schedules change.

An assessment has schedules for every year. But its years often differ only in how the recruits are divided among
areas and morphs, and building the fleets' tables again would be most of the work of simulating its history.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from fishframe.base.arrays import Positions
from fishframe.base.errors import InputError
from fishframe.components.fleet import Fleet
from fishframe.components.sampling import Index
from fishframe.components.stock import Biology
from fishframe.population.engine.annual_cycle import Engine
from fishframe.population.engine.stock_arrays import with_settlement_of
from fishframe.population.specification.building import BuiltModel


class _BuiltYear(NamedTuple):
    """An engine, and what it was built from."""

    grids: list[list[Biology]]
    """By stock, its models in that year."""
    fleets: Mapping[str, Fleet]
    indices: Mapping[str, Index]
    engine: Engine


class YearlyEngines:
    """It holds the last engine that it built in full, and no other."""

    def __init__(self, built: BuiltModel, drawn_models: Sequence[Positions], usual: Engine) -> None:
        self._built = built
        self._drawn_models = drawn_models
        self._usual = usual
        self._last: _BuiltYear | None = None

    def at(self, position: int) -> Engine:
        """The engine of the year at this position in history."""
        built = self._built
        year = built.settings.years[position]
        if all(model.past.get(year) is None for model in built.all_models):
            return self._usual
        grids = [[model.past.get(year) or model for model in grid] for grid in built.models.values()]
        fleets = built.given.fleets_in(year)
        indices = built.given.indices_in(year)

        last = self._last
        engine = None
        if last is not None and fleets is last.fleets and indices is last.indices:
            engine = self._with_other_settlement(last, grids)
        if engine is None:
            engine = built.engine_in(year, self._drawn_models) or self._usual
            self._last = _BuiltYear(grids, fleets, indices, engine)
        return engine

    def _with_other_settlement(self, last: _BuiltYear, grids: list[list[Biology]]) -> Engine | None:
        """It is None if more than the settlement differs."""
        for grid, last_grid in zip(grids, last.grids, strict=True):
            if not all(map(_differ_only_in_settlement, grid, last_grid)):
                return None
        by_stock = zip(last.engine.populations, grids, self._drawn_models, strict=True)
        areas = last.engine.fishery.areas
        try:
            populations = [with_settlement_of(population, grid, drawn, areas) for population, grid, drawn in by_stock]
        except InputError:
            return None  # Building the year in full gives this error with its place and its year.
        return last.engine.with_settlement(populations)


def _differ_only_in_settlement(model: Biology, other: Biology) -> bool:
    """Every field counts, since a subclass of `Biology` may carry tables for its fleets."""
    if type(model) is not type(other):
        return False
    for field in attrs.fields(type(model)):
        if field.name in ("settlement", "morphs"):
            continue
        if not _same(getattr(model, field.name), getattr(other, field.name)):
            return False
    return _without_shares(model) == _without_shares(other)


def _without_shares(model: Biology) -> list[dict[str, Any]]:
    return [attrs.asdict(morph, filter=lambda field, _: field.name != "share") for morph in model.morphs]


def _same(value: Any, other: Any) -> bool:
    """Whether two values are surely the same. An object of an unknown kind is the same only as itself."""
    if value is other:
        return True
    if type(value) is not type(other):
        return False
    if isinstance(value, np.ndarray):
        return bool(value.shape == other.shape and value.dtype == other.dtype and value.tobytes() == other.tobytes())
    if isinstance(value, (tuple, list)):
        return len(value) == len(other) and all(map(_same, value, other))
    if isinstance(value, dict):
        return list(value) == list(other) and all(map(_same, value.values(), other.values()))
    return isinstance(value, (int, float, str, range)) and bool(value == other)
