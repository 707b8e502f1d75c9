"""The changes that are in force in one year, as multipliers."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array
from fishframe.components.values.changes import Change, FutureChanges, applies_to
from fishframe.population.engine.stock_arrays import Population

OF_TABLES = ("natural_mortality", "growth", "maturity", "selectivity")
"""The changes that call for an engine with other tables."""


@frozen
class Multipliers:
    """Years with equal multipliers are equal, so what was worked out for one serves the others."""

    in_force: tuple[tuple[Change, float], ...] = ()
    """Each change whose multiplier is not 1, with that multiplier."""

    def __bool__(self) -> bool:
        return bool(self.in_force)

    def only(self, *quantities: str) -> "Multipliers":
        return Multipliers(tuple((change, factor) for change, factor in self.in_force if change.of in quantities))

    def of(self, quantity: str, stock: str, fleet: str | None = None) -> float:
        """The multiplier of a quantity that has no ages."""
        product = 1.0
        for change, factor in self.in_force:
            if applies_to(change, quantity, stock, fleet):
                product *= factor
        return product

    def at_age(
        self, quantity: str, population: Population, fleet: str | None = None, index: str | None = None
    ) -> Array | None:
        """[age, 1], which suits any table whose last axes are the age and the replicate. It is None for no change."""
        product = None
        ages = np.asarray(population.structure.ages)[:, None]
        for change, factor in self.in_force:
            if applies_to(change, quantity, population.name, fleet, index):
                youngest, oldest = change.ages or (0, np.inf)
                by_age = np.where((youngest <= ages) & (ages <= oldest), factor, 1.0)
                product = by_age if product is None else product * by_age
        return product


def multipliers_by_year(changes: FutureChanges, years: Sequence[int]) -> dict[int, Multipliers]:
    """It leaves out the years in which nothing is changed."""
    in_force: dict[int, list[tuple[Change, float]]] = {}
    for change in changes.listed:
        for year, factor in zip(years, change.factors(years, steps_a_year=changes.steps_a_year).tolist(), strict=True):
            if factor != 1:
                in_force.setdefault(year, []).append((change, factor))
    return {year: Multipliers(tuple(pairs)) for year, pairs in in_force.items()}
