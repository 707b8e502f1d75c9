"""An estimate's numbers and F at age, with the schedules that a forecast needs."""

import attrs
import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fishframe.base.arrays import Array, divide
from fishframe.base.errors import InputError
from fishframe.base.reprs import Printed
from fishframe.components.stock import FMeasure

TABLES = (
    "numbers",
    "f",
    "natural_mortality",
    "weight",
    "maturity",
    "catch_weight",
    "landed_share",
    "landings_weight",
    "discards_weight",
    "f_before_spawning",
    "m_before_spawning",
)
"""The fields of `AgeTables` that are [year, age, replicate]."""


@frozen(kw_only=True, eq=False)
class AgeTables(Printed):
    """A stock at age in its last years of data, as an assessment describes it: one season, one area and one sex.

    Each table is [year, age, replicate]. Numbers are thousands and weights kilograms, so biomass is tonnes. A table is
    None if the estimator does not know it.
    """

    years: NDArray[np.int64]
    """Consecutive years, ending in the last year of data."""
    ages: NDArray[np.int64]
    numbers: Array
    """At the start of the year. The first age holds the year's recruits."""
    f: Array
    """Fishing mortality per year."""
    natural_mortality: Array
    weight: Array
    """In the stock."""
    maturity: Array | None = None
    """What one fish adds to SSB, over its weight."""
    catch_weight: Array | None = None
    """The mean weight of the fish that fishing kills."""
    landed_share: Array | None = None
    """The share of those fish that is landed. The rest are dead discards."""
    landings_weight: Array | None = None
    discards_weight: Array | None = None
    f_before_spawning: Array | None = None
    """The share of the year's F that acts before spawning."""
    m_before_spawning: Array | None = None
    """The share of its natural mortality that does."""
    survivors: Array
    """The numbers at the start of the year after the last, [age, replicate]. The first age is 0 unless known."""
    recruits: Array
    """[year, replicate], up to the last year of data. It has every estimated year, and not only `years`."""
    plus_group: bool = True
    f_measure: FMeasure | None = None
    """How the stock's F is summed up over ages, if that is known."""
    f_is_selectivity: bool = False
    """Whether these are only the inputs of a forecast. Then `f` is a selectivity, and past numbers are not known."""
    tac_on: str | None = None
    """Whether a TAC counts the "catch" or the "landings", if that is known."""
    outside_tac: Array | float = 0.0
    """The tonnes of that kind that bycatch fleets and those on their own effort took in the last year, by replicate."""
    tac_share: Array | float = 1.0
    """The usual share in the rest of the fleets that the rule keeps under its TAC."""

    def tac_for(self, tonnes: Array) -> Array:
        """The TAC at which all the fleets together would take these tonnes of catch, or of landings."""
        return np.asarray(np.maximum(tonnes - self.outside_tac, 0.0) * self.tac_share)

    def tonnes_for(self, tac: Array) -> Array:
        """What all the fleets together would take under this TAC."""
        return np.asarray(divide(tac, np.broadcast_to(self.tac_share, np.shape(tac))) + self.outside_tac)

    def recent(self, years: int) -> "AgeTables":
        """The tables of the last `years` years. `recruits` stays whole."""
        require_years(years, len(self.years))
        tables = {name: getattr(self, name)[-years:] for name in TABLES if getattr(self, name) is not None}
        return attrs.evolve(self, years=self.years[-years:], **tables)


def require_years(wanted: int, held: int) -> None:
    """Refuse to give more years of an estimate than there are."""
    if not 1 <= wanted <= held:
        raise InputError(f"the rule reads the last {wanted} years at age, but the estimate has {held}.")
