"""The landings and the whole catch of the links that discard, from a season's F and exposure."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from fishframe.base.arrays import Array
from fishframe.population.engine.discarding.fates import Landed


class _Gear(Protocol):
    @property
    def selectivity(self) -> Array: ...
    @property
    def catch_weight(self) -> Array: ...
    @property
    def landed(self) -> Landed | None: ...


class _DiscardingLink(NamedTuple):
    position: int
    cells: slice
    """The rows of its stock and area in an array by cell."""
    landed: Array
    """Selectivity times the kilograms landed for each fish killed, [season, cell, replicate]."""
    wasted: Array
    """The same for the dead discards."""


class Weigher:
    """The kernel weighs only what counts against a quota. This weighs both parts of the catch, by the same equation.

    tonnes[link] = F[link] x the sum over cells of selectivity x kilograms for each fish killed x exposure
    """

    def __init__(self, links: Sequence[_DiscardingLink]) -> None:
        self._links = links

    def weigh(self, season: int, f: Array, exposure: Array, counted: Array) -> tuple[Array, Array]:
        """The catch and the landings in tonnes, [link, replicate]. For the other links, both are the `counted`."""
        catch = counted.copy()
        landings = counted.copy()
        for link, cells, landed, wasted in self._links:
            landings[link] = f[link] * (landed[season] * exposure[cells]).sum(axis=0)
            catch[link] = landings[link] + f[link] * (wasted[season] * exposure[cells]).sum(axis=0)
        return catch, landings


def weigher_of(gears: Sequence[_Gear], cells: Sequence[slice]) -> Weigher | None:
    """The weigher for links with these gears and cells. It is None if none of them discards."""
    links = []
    for position, gear in enumerate(gears):
        if gear.landed is not None:
            killed = _by_cell(gear.selectivity * gear.catch_weight)
            landed = killed * _by_cell(gear.landed.mass)
            links.append(_DiscardingLink(position, cells[position], landed, killed - landed))
    return Weigher(links) if links else None


def _by_cell(table: Array) -> Array:
    """Turn [season, morph, age, replicate] into [season, cell, replicate]."""
    return table.reshape(len(table), -1, table.shape[-1])
