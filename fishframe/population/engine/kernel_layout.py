"""Laying a fishery's tables out as the rows that the compiled kernel reads.

The kernel works through *segments*, each of which is one stock in one area. A segment's *cells* are its morphs and
ages. Its *links* are the metiers that fish it, and links with the same gear share that gear's tables.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fishframe.base.arrays import Array, Positions
from fishframe.population.engine.fleet_arrays import Fishery, Gear
from fishframe_kernels.season import Season


class Link(NamedTuple):
    """One metier fishing one stock in one area."""

    metier: int
    """A position in `Fishery.metiers`."""
    stock: int
    area: int


class _Segment(NamedTuple):
    """One stock in one area."""

    stock: int
    cells: int
    links: list[Link]
    gears: list[Gear]
    """Each gear that any of its links uses, once."""


class KernelLayout:
    """The order of a fishery's cells, links and gears. All three run through the stocks, and then the areas."""

    def __init__(self, fishery: Fishery) -> None:
        self._fishery = fishery
        self._segments = [
            _segment(fishery, stock, area)
            for stock in range(len(fishery.populations))
            for area in range(len(fishery.areas))
        ]
        self.links = [link for segment in self._segments for link in segment.links]
        self.cells = sum(segment.cells for segment in self._segments)
        self.replicates = fishery.populations[0].shape[-1]

    def cells_of_stocks(self) -> list[slice]:
        """Each stock's rows in an array by cell."""
        return self._rows_of_stocks([segment.cells for segment in self._segments])

    def cells_of_links(self) -> list[slice]:
        """The rows that each link fishes in an array by cell."""
        cell_start = _first_rows([segment.cells for segment in self._segments]).tolist()
        by_segment = zip(self._segments, pairwise(cell_start), strict=True)
        return [slice(start, stop) for segment, (start, stop) in by_segment for _ in segment.links]

    def links_of_stocks(self) -> list[slice]:
        """Each stock's rows in an array by link."""
        return self._rows_of_stocks([len(segment.links) for segment in self._segments])

    def season_kernels(self) -> list[Season]:
        """A kernel for each season, loaded with that season's tables."""
        cell_start = _first_rows([segment.cells for segment in self._segments])
        gear_start = _first_rows([len(segment.gears) for segment in self._segments])
        gear_of_link = self._gear_of_link(gear_start)
        populations = [self._fishery.populations[segment.stock] for segment in self._segments]
        gears = [gear for segment in self._segments for gear in segment.gears]
        is_pulse = [population.structure.catch_at_mid_season for population in populations]
        pulses = is_pulse if any(is_pulse) else None

        kernels = []
        for season, length in enumerate(self._fishery.seasons):
            mortality = self._as_rows([population.mortality[season] for population in populations])
            selectivity = self._as_rows([gear.selectivity[season] for gear in gears])
            landed = self._as_rows([gear.selectivity[season] * gear.catch_weight[season] for gear in gears])
            kernels.append(Season(cell_start, gear_start, gear_of_link, mortality, selectivity, landed, length, pulses))
        return kernels

    def _gear_of_link(self, gear_start: Positions) -> Positions:
        """The position of each link's gear, among the gears of all segments."""
        positions = []
        for segment, first_gear in zip(self._segments, gear_start[:-1], strict=True):
            for link in segment.links:
                gear = self._fishery.metiers[link.metier].gear
                positions.append(first_gear + segment.gears.index(gear))
        return np.array(positions)

    def _rows_of_stocks(self, rows_of_segments: Sequence[int]) -> list[slice]:
        areas = len(self._fishery.areas)
        stock_start = _first_rows(rows_of_segments)[::areas].tolist()
        return [slice(start, stop) for start, stop in pairwise(stock_start)]

    def _as_rows(self, tables: Sequence[Array]) -> Array:
        """Join tables [morph, age, replicate] into one [row, replicate]."""
        return np.concatenate([table.reshape(-1, self.replicates) for table in tables])


def _segment(fishery: Fishery, stock: int, area: int) -> _Segment:
    _, morphs, ages, _ = fishery.populations[stock].shape
    links = [
        Link(position, stock, area)
        for position, metier in enumerate(fishery.metiers)
        if metier.stock == stock and area in metier.areas
    ]
    gears = list(dict.fromkeys(fishery.metiers[link.metier].gear for link in links))
    return _Segment(stock, morphs * ages, links, gears)


def _first_rows(rows_of_segments: Sequence[int]) -> Positions:
    """The row at which each segment starts, followed by the number of rows in all."""
    return np.cumsum([0, *rows_of_segments])
