"""Each fishery's selectivity and weights, in the engine's seasons."""

import numpy as np
from attrs import frozen

from fishframe_mfcl.dynamics.classes import AgeClasses
from fishframe_mfcl.dynamics.fisheries import Fishery
from fishframe_mfcl.dynamics.fishing import Fishing
from fishframe_mfcl.dynamics.inputs import SEASONS
from fishframe_mfcl.estimates import RECENT_YEARS
from fishframe_mfcl.reading.blocks import Array


@frozen(kw_only=True, eq=False)
class Gear:
    """Its tables are [season, morph, age]."""

    by_year: list[tuple[Array, Array]]
    """Selectivity, and the weight of the fish selected."""
    future: tuple[Array, Array]


def plain_gear(fishery: Fishery, classes: AgeClasses) -> Gear:
    weight = classes.seasonal_schedule(fishery.seasonal_weight)
    by_block = [(classes.seasonal_schedule(selectivity), weight) for selectivity in fishery.seasonal_selectivity]
    by_year = [by_block[block] for block in fishery.block_of_year]
    return Gear(by_year=by_year, future=by_year[-1])


def gear_with_fitted_weights(fishery: Fishery, classes: AgeClasses, fishing: Fishing, position: int) -> Gear:
    """For a run in years, whose months have unequal shares of M that equal seasons cannot copy.

    The same F then leaves the same survivors, but catches a few percent more or fewer fish. So each season's weights
    are scaled to give the run's tonnes, and those of the future as in the recent years.
    """
    plain = plain_gear(fishery, classes)
    selected = fishing.at_risk[:, :, fishery.region] * fishery.seasonal_selectivity[fishery.block_of_year]
    unscaled = fishing.level[position] * (selected * fishery.seasonal_weight).sum(axis=2) / 1000
    tonnes = fishing.tonnes[position]

    def scaled(tables: tuple[Array, Array], years: slice) -> tuple[Array, Array]:
        selectivity, weight = tables
        total = unscaled[years].sum(axis=0)
        factor = np.divide(tonnes[years].sum(axis=0), total, out=np.ones(SEASONS), where=total > 0)
        return selectivity, weight * factor[:, None, None]

    return Gear(
        by_year=[scaled(tables, slice(year, year + 1)) for year, tables in enumerate(plain.by_year)],
        future=scaled(plain.future, slice(-RECENT_YEARS, None)),
    )
