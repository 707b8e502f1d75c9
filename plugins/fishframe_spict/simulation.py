"""A year of SPiCT's model, for the simulation that production models share."""

from typing import NamedTuple

from attrs import frozen

from fishframe import BiomassSimulation
from fishframe_spict.production import Array, Curve, ReferencePoints

STOCK = BiomassSimulation.stock


class Replicates(NamedTuple):
    """Each replicate's curve, reference points and history."""

    curve: Curve
    points: ReferencePoints
    biomass: Array
    """In the last step of each year of history, [year, replicate]."""
    f: Array
    """The same for F."""
    next_biomass: Array
    """As the projection starts."""


@frozen(kw_only=True, eq=False)
class SpictSimulation(BiomassSimulation):
    curve: Curve
    noise: Array
    """Standard normal process error, [projected year, step, replicate]."""

    def fish(self, biomass: Array, f: Array, elapsed: int | None) -> tuple[Array, Array]:
        if elapsed is None:
            return self.curve.year(biomass, f, self.steps_a_year)
        curve = self.curve._replace(
            m=self.curve.m * self.factor_of("recruitment", elapsed),
            sdb=self.curve.sdb * self.factor_of("recruitment_sigma", elapsed),
        )
        return curve.year(biomass, f, self.steps_a_year, self.noise[elapsed])
