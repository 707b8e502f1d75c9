"""Copying results that were worked out once for each model of a grid to the replicates that drew those models."""

from collections.abc import Mapping, Sequence
from operator import methodcaller
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishframe.base.arrays import Array, Positions
from fishframe.population.engine.annual_cycle import Engine
from fishframe.population.engine.year_state import FieldChanges, YearState, lazily_changed


class ReplicateMap:
    """Turns arrays whose last axis is the model into arrays whose last axis is the replicate.

    A replicate draws a model for each stock apart. So each row of an array is copied from the model that the replicate
    drew for the stock to which that row belongs.
    """

    def __init__(self, engine: Engine, drawn_models: Sequence[Positions]) -> None:
        """`engine` ran each model once. `drawn_models` has, by stock, the position of each replicate's model."""
        self._engine = engine
        self._drawn_models = np.array(drawn_models)
        self._by_stock = self._sources(np.arange(len(engine.populations)))
        self._changes = self._field_changes()

    def by_stock(self, values: NDArray[Any]) -> NDArray[Any]:
        """Turn [..., stock, model] into [..., stock, replicate]."""
        leading_axes = values.shape[:-2]
        return values.reshape(*leading_axes, -1).take(self._by_stock, axis=-1)

    def year_state(self, state: YearState) -> YearState:
        """A year of history, by replicate."""
        return lazily_changed(state, self._changes)

    def _field_changes(self) -> FieldChanges:
        engine = self._engine
        stocks = np.arange(len(engine.populations))
        by_cell = self._sources(engine.stock_of_cell())
        by_link = self._sources(engine.stock_of_link)
        by_season_and_link = self._sources(np.tile(engine.stock_of_link, (len(engine.fishery.seasons), 1)))
        by_stock_and_area = self._sources(np.tile(stocks[:, None], len(engine.fishery.areas)))
        sources = {
            "first_numbers": by_cell,
            "next_numbers": by_cell,
            "caught": by_cell,
            "landed": by_cell,
            "ssb": self._by_stock,
            "recruits": self._by_stock,
            "catch": self._by_stock,
            "f": self._by_stock,
            "shortfall": self._by_stock,
            "link_f": by_season_and_link,
            "link_catch": by_season_and_link,
            "yearly_link_catch": by_link,
            "link_landings": by_season_and_link,
            "yearly_link_landings": by_link,
            "biomass_by_area": by_stock_and_area,
        }
        # These functions must not refer to `self`. That circle would keep the arrays in memory after their last use.
        drawn_for_index = {name: self._drawn_models[survey.stock] for name, survey in engine.fishery.surveys.items()}

        def abundance_by_replicate(abundance: Mapping[str, Array]) -> dict[str, Array]:
            return {name: by_model[drawn_for_index[name]] for name, by_model in abundance.items()}

        def factor_by_replicate(factor: Array | None) -> Array | None:
            return None if factor is None else factor.take(by_cell)

        copies = {field: methodcaller("take", positions) for field, positions in sources.items()}
        return {**copies, "abundance": abundance_by_replicate, "survivor_factor": factor_by_replicate}

    def _sources(self, stock_of_row: Positions) -> Positions:
        """For each [row..., replicate], the position of its value in a flattened array [row..., model]."""
        models = self._engine.replicates
        row_numbers = np.arange(stock_of_row.size).reshape(*stock_of_row.shape, 1)
        return np.asarray(row_numbers * models + self._drawn_models[stock_of_row])
