"""The schedules of each year of a run, and of its future."""

from collections.abc import Mapping

import attrs
import numpy as np

import fishframe as ff
from fishframe_mfcl.dynamics.classes import AgeClasses
from fishframe_mfcl.dynamics.gears import Gear
from fishframe_mfcl.dynamics.growth import lengths_by_season
from fishframe_mfcl.dynamics.inputs import SEASONS, Inputs
from fishframe_mfcl.dynamics.movement import Movement, months_of
from fishframe_mfcl.dynamics.recruitment import read_curve, recruitment_lag
from fishframe_mfcl.reading.blocks import Array

YEARS_OF_SHARES = 20
"""Future recruits are shared among the regions and quarters as in this many last years."""


class Periods:
    """Years differ in where and when their recruits arrive, and may differ in selectivity."""

    def __init__(self, inputs: Inputs, classes: AgeClasses, gears: Mapping[str, Gear], movement: Movement) -> None:
        """`gears` has each fleet and index by its key in `Period.gears`."""
        report = inputs.report
        maturity = inputs.parameters.maturity(report)
        self.areas = tuple(f"region_{number}" for number in range(1, inputs.sizes.regions + 1))
        self.curve = read_curve(inputs, maturity)
        self._first_movement = _by_season(movement, classes, is_first_year=True)
        self._gears = gears

        # The run's recruits move in the season of their birth. The engine adds its recruits after that movement.
        fish = inputs.sizes.by_year(report.fish())
        by_morph = [movement.moved(fish[:, season], months_of(season))[..., 0] for season in range(classes.morphs)]
        self.recruits: Array = np.stack(by_morph, axis=1)
        """Single fish, [year, morph, region]."""
        if not self.recruits.sum(axis=(1, 2)).all():
            raise report.error("has a year without any recruits.", "Population Number by age")

        weight = classes.schedule(report.weight())
        lengths = lengths_by_season(inputs)
        self._biology = ff.Biology(
            ages=classes.ages,
            natural_mortality=classes.schedule(report.natural_mortality()) * inputs.sizes.steps_a_year,
            weight=weight,
            length=classes.seasonal_schedule(lengths[0]) if lengths else None,
            length_cv=classes.seasonal_schedule(lengths[1]) if lengths else None,
            maturity=classes.schedule(np.minimum(maturity, 1.0)),
            fecundity=weight * classes.schedule(maturity),
            recruitment=self.curve.recruitment,
            recruitment_lag=recruitment_lag(inputs),
            spawns_all_year=inputs.is_quarterly,
            movement=_by_season(movement, classes, is_first_year=False),
            f_measure=ff.FMeasure(method="mean", max_age=classes.measured_ages[-1]),
        )

    def of_year(self, position: int) -> ff.Period:
        biology = self._with_recruits(self.recruits[position])
        if position == 0:
            biology = attrs.evolve(biology, movement=self._first_movement)
        return ff.Period(biology=biology, gears={name: gear.by_year[position] for name, gear in self._gears.items()})

    def future(self) -> ff.Period:
        biology = self._with_recruits(self.recruits[-YEARS_OF_SHARES:].sum(axis=0))
        return ff.Period(biology=biology, gears={name: gear.future for name, gear in self._gears.items()})

    def _with_recruits(self, recruits: Array) -> ff.Biology:
        """`recruits` is [morph, region], on any scale."""
        of_morph = recruits.sum(axis=1)
        shares = of_morph / of_morph.sum()
        morphs = [ff.Morph(share=share, birth_season=season) for season, share in enumerate(shares.tolist(), start=1)]
        where = np.where(of_morph[:, None] > 0, recruits, 1.0)
        where /= where.sum(axis=1, keepdims=True)
        return attrs.evolve(self._biology, morphs=morphs, settlement=dict(zip(self.areas, where.T, strict=True)))


def _by_season(movement: Movement, classes: AgeClasses, is_first_year: bool) -> Array:
    """[season, morph, age, from, to]."""
    by_class = [movement.in_season(season, is_first_year=is_first_year) for season in range(SEASONS)]
    return classes.seasonal_schedule(np.array(by_class))
