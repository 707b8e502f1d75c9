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

    Parameters
    ----------
    years
        Consecutive years, ending in the last year of data.
    ages
        The ages, starting with that of the recruits.
    numbers
        The numbers at the start of the year. The first age holds the year's recruits.
    f
        Fishing mortality per year.
    natural_mortality
        Natural mortality per year.
    weight
        The mean weight of a fish in the stock.
    maturity
        What one fish adds to SSB, over its weight.
    catch_weight
        The mean weight of the fish that fishing kills.
    landed_share
        The share of those fish that is landed. The rest are dead discards.
    landings_weight
        The mean weight of a landed fish.
    discards_weight
        The mean weight of a discarded fish.
    f_before_spawning
        The share of the year's F that acts before spawning.
    m_before_spawning
        The share of the year's natural mortality that acts before spawning.
    survivors
        The numbers at the start of the year after the last, [age, replicate]. The first age is 0 unless known.
    recruits
        The recruits of every estimated year up to the last year of data, and not only of `years`, [year, replicate].
    plus_group
        Whether the last age also holds all older fish.
    f_measure
        How the stock's F is summed up over ages, if that is known.
    f_is_selectivity
        Whether these are only the inputs of a forecast. Then `f` is a selectivity, and past numbers are not known.
    tac_on
        Whether a TAC counts the "catch" or the "landings", if that is known.
    outside_tac
        The tonnes of that kind that bycatch fleets and those on their own effort took in the last year, by replicate.
    tac_share
        The usual share in the rest of the fleets that the rule keeps under its TAC.

    Examples
    --------
    >>> import fishframe as ff
    >>> model = ff.load_study(ff.new_study("demo.toml", force=True)).operating_model
    >>> truth = model.start([0], seed=1, years=1).truth("snapper", last_data_year=2025, advice_year=2026)
    >>> tables = truth.at_age(3)
    >>> tables.years.tolist(), tables.numbers.shape
    ([2023, 2024, 2025], (3, 21, 1))
    """

    years: NDArray[np.int64]
    ages: NDArray[np.int64]
    numbers: Array
    f: Array
    natural_mortality: Array
    weight: Array
    maturity: Array | None = None
    catch_weight: Array | None = None
    landed_share: Array | None = None
    landings_weight: Array | None = None
    discards_weight: Array | None = None
    f_before_spawning: Array | None = None
    m_before_spawning: Array | None = None
    survivors: Array
    recruits: Array
    plus_group: bool = True
    f_measure: FMeasure | None = None
    f_is_selectivity: bool = False
    tac_on: str | None = None
    outside_tac: Array | float = 0.0
    tac_share: Array | float = 1.0

    def tac_for(self, tonnes: Array) -> Array:
        """Give the TAC at which all the fleets together would take these tonnes.

        Parameters
        ----------
        tonnes
            The catch by replicate, or the landings if a TAC counts those.

        Returns
        -------
        numpy.ndarray
            The TAC in tonnes, by replicate.
        """
        return np.asarray(np.maximum(tonnes - self.outside_tac, 0.0) * self.tac_share)

    def tonnes_for(self, tac: Array) -> Array:
        """Give what all the fleets together would take under this TAC.

        Parameters
        ----------
        tac
            Tonnes, by replicate.

        Returns
        -------
        numpy.ndarray
            The catch in tonnes by replicate, or the landings if a TAC counts those.
        """
        return np.asarray(divide(tac, np.broadcast_to(self.tac_share, np.shape(tac))) + self.outside_tac)

    def recent(self, years: int) -> "AgeTables":
        """Cut the tables down to their last years.

        Parameters
        ----------
        years
            How many years to keep.

        Returns
        -------
        AgeTables
            The tables of those years. `recruits` stays whole.
        """
        require_years(years, len(self.years))
        tables = {name: getattr(self, name)[-years:] for name in TABLES if getattr(self, name) is not None}
        return attrs.evolve(self, years=self.years[-years:], **tables)


def require_years(wanted: int, held: int) -> None:
    """Refuse to give more years of an estimate than there are."""
    if not 1 <= wanted <= held:
        raise InputError(f"the rule reads the last {wanted} years at age, but the estimate has {held}.")
