"""The operating model of the study `bluefin`."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from attrs import frozen

from fishframe import (
    Check,
    Index,
    InputError,
    ObservationError,
    OperatingModel,
    Outline,
    Simulation,
    normal_draws,
    setting,
)
from fishframe_tuna.bluefin import dynamics
from fishframe_tuna.bluefin import paper_values as printed
from fishframe_tuna.bluefin.conditioned import LONG_TERM_YEARS, Conditioned
from fishframe_tuna.bluefin.inputs import AGES, HISTORY, PLUS_GROUP, SIDES, ZONES, Array
from fishframe_tuna.bluefin.simulation import MAX_F, BluefinSimulation
from fishframe_tuna.bluefin.tables import read_inputs
from fishframe_tuna.bluefin.true_f01 import reference_ages

_SIGMA = 0.4
_WITHOUT_TABLES = (
    "No tables were given, so movement, history and the indices are simple assumptions. These results illustrate the "
    "method, and are not the paper's. Condition the model with --set operating_model.data=DIR."
)


@frozen(kw_only=True)
class Bluefin(OperatingModel):
    """Western and eastern Atlantic bluefin, mixing over seven zones and managed in two areas (Morse et al.)."""

    data: Path | None = setting(None, "The folder of tables; without it, the paper's printed values and assumptions")
    maturity: str = setting("old", "The western spawning fraction", choices=("old", "young"))
    movement: str = setting("base", "The movement table", choices=("base", "low"))
    recruitment_sigma: dict[str, float] = setting(
        {}, f"By population, the sd of log recruitment; {_SIGMA:g} is assumed otherwise", at_least=0, at_most=3
    )

    def __attrs_post_init__(self) -> None:
        for name in self.recruitment_sigma.keys() - set(SIDES):
            raise InputError(f'there is no population "{name}". Choose from: {", ".join(SIDES)}.', "recruitment_sigma")

    def outline(self) -> Outline:
        inputs = self._model.inputs
        return Outline(
            stocks=SIDES,
            management_areas=SIDES,
            history=HISTORY,
            indices={
                name: Index(stock=SIDES[one.area], error=ObservationError(sigma=one.sigma, bias_corrected=False))
                for name, one in inputs.surveys.items()
            },
            catch_at_age_error={
                side: ObservationError(sigma=float(sigma), bias_corrected=corrected)
                for side, sigma, corrected in zip(SIDES, inputs.catch_sigma, inputs.catch_bias_corrected, strict=True)
            },
            known={side: self._known(area) for area, side in enumerate(SIDES)},
            assumptions=self._assumptions(),
            warnings=() if self.data else (_WITHOUT_TABLES,),
        )

    def start(self, replicates: Sequence[int], seed: int, years: int) -> Simulation:
        model = self._model
        draws = np.stack([normal_draws(seed, replicates, side, "recruitment", (years,)) for side in SIDES], axis=1)
        deviations = np.exp(self._sigma[:, None] * draws)
        unfished = model.onward(np.zeros((len(ZONES), len(replicates))), deviations)
        return BluefinSimulation(
            model=model,
            engine=model.engine(len(replicates)),
            deviations=deviations,
            no_catch_ssb=[dynamics.ssb_by_area(model.inputs, year) for year in unfished],
            annals=model.history,
        )

    def checks(self) -> Sequence[Check]:
        """The paper prints its curves only for the base case."""
        if self.data is None or (self.maturity, self.movement) != ("old", "base"):
            return ()
        return [
            Check(stock=side, model="base", quantity=name, rebuilt=float(ours), published=float(theirs), fitted=False)
            for name, rebuilt, published in (
                ("Rmax", self._model.r_max, printed.R_MAX),
                ("Hinge", self._model.hinge, printed.HINGE),
            )
            for side, ours, theirs in zip(SIDES, rebuilt, published, strict=True)
        ]

    @cached_property
    def _model(self) -> Conditioned:
        young, low = self.maturity == "young", self.movement == "low"
        if self.data is not None:
            return Conditioned(read_inputs(Path(self.data), young_maturity=young, low_movement=low))
        inputs, old = (printed.printed_inputs(young_maturity=one, low_movement=low) for one in (young, False))
        # The printed hinge is in the older ogive's SSB, and must stand for the same fish under the younger.
        ours, theirs = ((one.first_numbers.sum(axis=1) * one.weight * one.spawning_fraction) for one in (inputs, old))
        hinge = printed.HINGE * ours.sum(axis=1) / theirs.sum(axis=1)
        return Conditioned(inputs, printed.R_MAX, hinge)

    @property
    def _sigma(self) -> Array:
        return np.array([self.recruitment_sigma.get(side, _SIGMA) for side in SIDES])

    def _known(self, area: int) -> dict[str, Any]:
        """An area's assessment takes the biology of the population that spawns in it."""
        inputs, ages = self._model.inputs, PLUS_GROUP[area]
        weight = inputs.weight[area, :ages].copy()
        old = sum(year.numbers[area, ages - 1 :, 0] for year in self._model.history)
        weight[-1] = np.average(inputs.weight[area, ages - 1 :], weights=old)
        reference = np.array(AGES)[reference_ages(inputs, self._model.history, by_area=False)[area, :, 0]]
        return {
            "reference_ages": np.unique(np.minimum(reference, ages)).tolist(),
            "natural_mortality": inputs.natural_mortality[area, :ages].tolist(),
            "weight": weight.tolist(),
            "spawning_fraction": inputs.spawning_fraction[area, :ages].tolist(),
            "indices": {
                name: {"units": "biomass" if one.by_weight else "numbers", "sigma": one.sigma, **one.assessed_as}
                for name, one in inputs.surveys.items()
                if one.area == area
            },
        }

    def _assumptions(self) -> tuple[str, ...]:
        from_tables = (
            "History, movement, biology and the indices are conditioned on the tables. Rmax is the mean recruitment "
            "from 1976, and the hinge the lowest six-year mean of effective SSB, found anew in each scenario.",
            "A continuing index is sampled in every projected year, and its fleet's effort is assumed to stay as when "
            "it was last sampled. A survey with no effort reports the ages of the fish that it sees.",
        )
        west, east = self._sigma
        return (
            *(from_tables if self.data else printed.assumptions(low_movement=self.movement == "low")),
            f"The standard deviation of log recruitment is assumed to be {west:.2f} in the west and {east:.2f} in the "
            "east, with the hockey stick as the median and no autocorrelation. The paper gives no value.",
            f"Selectivity stays as in {HISTORY[-1]}, and is assumed to peak at 1 in each zone, a scaling chosen "
            f"because it gives the paper's Fmsy. An area that cannot catch a TAC stops at an F of {MAX_F:g}.",
            "Catch is the fish that fishing removes, each with its own population's weight and natural mortality.",
            "An assessment that is told the biology gets that of the population which spawns in its area. The plus "
            "group's weight is its mean over history, and the reference ages of F0.1 are those at which that "
            "population's true selectivity was at least 0.8 in 2012-2014.",
            f"MSY is a population's highest yield after {LONG_TERM_YEARS} years at the same F in both areas, with "
            "recruits on the curve. F/Fmsy is of the largest F at age that the population meets.",
        )
