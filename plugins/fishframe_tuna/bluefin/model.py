"""The operating model of the study `bluefin`."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from attrs import frozen

from fishframe import (
    AgeStructuredModel,
    Change,
    Check,
    FutureChanges,
    Index,
    InputError,
    ObservationError,
    OperatingModel,
    Outline,
    Simulation,
    fills_in_new_fields,
    option,
    setting,
)
from fishframe_tuna.bluefin import paper_values
from fishframe_tuna.bluefin.curves import LONG_TERM_YEARS, Curves
from fishframe_tuna.bluefin.description import MAX_F, start_by_area
from fishframe_tuna.bluefin.inputs import AGES, HISTORY, PLUS_GROUP, SIDES, Array, Inputs
from fishframe_tuna.bluefin.monitor import PaperMonitor
from fishframe_tuna.bluefin.tables import read_inputs
from fishframe_tuna.bluefin.true_f01 import reference_ages
from fishframe_tuna.bluefin.variables import VARIABLES

_SIGMA = 0.4
"""The standard deviation of log recruitment that is assumed, since the paper gives none."""
_ASSUMED_WITH_TABLES = (
    "History, movement, biology and the indices are conditioned on the tables. Rmax is the mean recruitment "
    "from 1976, and the hinge the lowest six-year mean of effective SSB, found anew in each scenario.",
    "A continuing index is sampled in every projected year, and its fleet's effort is assumed to stay as when "
    "it was last sampled. A survey with no effort reports the ages of the fish that it sees.",
)
_ASSUMED_WITHOUT_FISHING = (
    "SSB without fishing has the same recruitment deviations as the fished population, about the hockey stick at its "
    f"own effective SSB. It is assumed to start {HISTORY[0]} in the steady state at Rmax."
)


@fills_in_new_fields
@frozen(kw_only=True)
class Bluefin(OperatingModel):
    """Western and eastern Atlantic bluefin, mixing over seven zones and managed in two areas (Morse et al.).

    References
    ----------
    .. [1] Morse, Kerr and Cadrin. Evaluation of an F0.1 management procedure using an alternative management strategy
       evaluation framework for Atlantic bluefin tuna.

    Examples
    --------
    Without the first author's tables, movement, history and the indices are assumed.

    >>> from fishframe_tuna import Bluefin
    >>> outline = Bluefin(movement="low").outline()
    >>> outline.stocks, outline.history[0], outline.history[-1]
    (('west', 'east'), 1974, 2015)
    """

    data: Path | None = setting(None, "The folder of tables; without it, the paper's printed values and assumptions")
    maturity: str = setting("old", "The western spawning fraction", choices=("old", "young"))
    movement: str = setting("base", "The movement table", choices=("base", "low"))
    recruitment_sigma: dict[str, float] = setting(
        {}, f"By population, the sd of log recruitment; {_SIGMA:g} is assumed otherwise", at_least=0, at_most=3
    )
    record_ssb_f0: bool = setting(False, "Record SSB without fishing. A metric or a target that needs it does so too")
    changes: tuple[Change, ...] = setting((), "Changes that start in a projected year, and leave history as it was")

    def __attrs_post_init__(self) -> None:
        for name in self.recruitment_sigma:
            if name not in SIDES:
                cause = f'there is no population "{name}". Choose from: {", ".join(SIDES)}.'
                raise InputError(cause, "recruitment_sigma")

    def outline(self) -> Outline:
        inputs = self._curves.inputs
        indices = {
            name: Index(stock=SIDES[survey.area], error=ObservationError(sigma=survey.sigma, bias_corrected=False))
            for name, survey in inputs.surveys.items()
        }
        catch_at_age_error = {
            side: ObservationError(sigma=float(sigma), bias_corrected=corrected)
            for side, sigma, corrected in zip(SIDES, inputs.catch_sigma, inputs.catch_bias_corrected, strict=True)
        }
        return Outline(
            stocks=SIDES,
            management_areas=SIDES,
            history=HISTORY,
            indices=indices,
            catch_at_age_error=catch_at_age_error,
            known={side: self._true_values(area) for area, side in enumerate(SIDES)},
            assumptions=self._assumptions(),
            warnings=self._warnings(),
            variables=VARIABLES,
            converts_f=True,
            changes=self._future_changes(),
        )

    def start(self, replicates: Sequence[int], seed: int, years: int) -> Simulation:
        history = start_by_area(self._age_structured, replicates, seed, years)
        return history.monitored_by(PaperMonitor(self._curves, history, self.changes, self.record_ssb_f0))

    def checks(self) -> Sequence[Check]:
        """The stock-recruit curves against the paper's, which it prints only for the base case."""
        if self.data is None or (self.maturity, self.movement) != ("old", "base"):
            return ()
        return [
            *_checks_of("Rmax", self._curves.r_max, paper_values.R_MAX),
            *_checks_of("Hinge", self._curves.hinge, paper_values.HINGE),
        ]

    @cached_property
    def _age_structured(self) -> AgeStructuredModel:
        """The core's model. A change of an index is for the pseudodata, so one that does nothing keeps its place."""
        changes = tuple(
            Change(of="recruitment", from_year=change.from_year, multiplier=1.0) if _is_of_index(change) else change
            for change in self.changes
        )
        model = self._curves.model
        return model.with_projection(attrs.evolve(model, changes=changes, record_ssb_f0=self.record_ssb_f0))

    def _future_changes(self) -> FutureChanges:
        if not self.changes:
            return FutureChanges()
        return attrs.evolve(self._age_structured.outline().changes, listed=self.changes)

    @cached_property
    def _curves(self) -> Curves:
        young_maturity = self.maturity == "young"
        low_movement = self.movement == "low"
        if self.data is not None:
            inputs = read_inputs(Path(self.data), young_maturity=young_maturity, low_movement=low_movement)
            return Curves(inputs, self._sigma)
        inputs = paper_values.printed_inputs(young_maturity=young_maturity, low_movement=low_movement)
        # The printed hinge is in the older ogive's SSB, and must stand for the same fish under the younger.
        with_old_maturity = paper_values.printed_inputs(young_maturity=False, low_movement=low_movement)
        hinge = paper_values.HINGE * _first_ssb(inputs) / _first_ssb(with_old_maturity)
        return Curves(inputs, self._sigma, paper_values.R_MAX, hinge)

    @property
    def _sigma(self) -> Array:
        """The standard deviation of log recruitment, by population."""
        return np.array([self.recruitment_sigma.get(side, _SIGMA) for side in SIDES])

    def _true_values(self, area: int) -> dict[str, Any]:
        """What an area's assessment may be told. It takes the biology of the population that spawns in that area."""
        inputs = self._curves.inputs
        history = self._curves.history
        plus_group = PLUS_GROUP[area]

        # Ages start at 1. The plus group's weight is the mean over all the fish that it held during history.
        pooled_ages = slice(plus_group - 1, None)
        pooled_numbers = sum(year["numbers"][area, pooled_ages, 0] for year in history)
        weight = inputs.weight[area, :plus_group].copy()
        weight[-1] = np.average(inputs.weight[area, pooled_ages], weights=pooled_numbers)

        is_reference_age = reference_ages(history, by_area=False)[area, :, 0]
        assessed_ages = np.minimum(AGES, plus_group)
        indices = {
            name: {"units": "biomass" if survey.by_weight else "numbers", "sigma": survey.sigma, **survey.assessed_as}
            for name, survey in inputs.surveys.items()
            if survey.area == area
        }
        return {
            "reference_ages": np.unique(assessed_ages[is_reference_age]).tolist(),
            "natural_mortality": inputs.natural_mortality[area, :plus_group].tolist(),
            "weight": weight.tolist(),
            "spawning_fraction": inputs.spawning_fraction[area, :plus_group].tolist(),
            "indices": indices,
        }

    def _warnings(self) -> tuple[str, ...]:
        if self.data:
            return ()
        with_tables = option("settings", {"operating_model.data": "DIR"})
        return (
            "No tables were given, so movement, history and the indices are simple assumptions. These results "
            f"illustrate the method, and are not the paper's. Condition the model with {with_tables}.",
        )

    def _assumptions(self) -> tuple[str, ...]:
        on_inputs = _ASSUMED_WITH_TABLES if self.data else paper_values.assumptions(low_movement=self.movement == "low")
        west, east = self._sigma
        without_fishing = (_ASSUMED_WITHOUT_FISHING,) if self.record_ssb_f0 else ()
        return (
            *on_inputs,
            f"The standard deviation of log recruitment is assumed to be {west:.2f} in the west and {east:.2f} in the "
            "east, with the hockey stick as the median and no autocorrelation. The paper gives no value.",
            f"Selectivity stays as in {HISTORY[-1]}, and is assumed to peak at 1 in each zone, a scaling chosen "
            f"because it gives the paper's Fmsy. An area that cannot catch a TAC stops at an F of {MAX_F:g}.",
            "An advised F is applied at the peak of each zone's selectivity, as in the paper's equation 13. That "
            "holds also for an F0.1 that was estimated as a mean over reference ages, so the mean F that those ages "
            "then meet is not the advised one.",
            "Catch is the fish that fishing removes, each with its own population's weight and natural mortality.",
            "An assessment that is told the biology gets that of the population which spawns in its area. The plus "
            "group's weight is its mean over history, and the reference ages of F0.1 are those at which that "
            "population's true selectivity was at least 0.8 in 2012-2014.",
            f"MSY is a population's highest yield after {LONG_TERM_YEARS} years at the same F in both areas, with "
            "recruits on the curve. F/Fmsy is of the largest F at age that the population meets.",
            *without_fishing,
        )


def _is_of_index(change: Change) -> bool:
    return change.index is not None or change.of.startswith("index_")


def _checks_of(quantity: str, rebuilt: Array, published: Array) -> list[Check]:
    """One check for each population."""
    return [
        Check(
            stock=side,
            model="base",
            quantity=quantity,
            rebuilt=float(rebuilt[population]),
            published=float(published[population]),
            fitted=False,
        )
        for population, side in enumerate(SIDES)
    ]


def _first_ssb(inputs: Inputs) -> Array:
    """Each population's SSB at the start of history, in tonnes."""
    numbers = inputs.first_numbers.sum(axis=1)
    return np.asarray((numbers * inputs.weight * inputs.spawning_fraction).sum(axis=1))
