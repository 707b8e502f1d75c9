"""The weight of the fish that are caught, which the report does not print.

It is the weight at an age that is x of a step above the class j, counted from 0. With A classes,

    g = (1 - exp(-K (j + x))) / (1 - exp(-K (A - 1)))
    L = L1 + (LA - L1) g          sd = v1 exp(v2 (2 g - 1))

and W(x) is the mean of a length^b, for a length that is normal with the mean L and that sd. The weight is the report's
times W(x) / W(0). The program takes x as a twelfth for each month, even in a run whose steps are quarters.

In a run with Richards growth, version 2.0.7 weighs the catch by W(x) itself, as if growth were von Bertalanffy's. That
is up to a fifth below the report's weights. Other versions were not seen, so such a run has two candidates.
"""

from typing import NamedTuple

import numpy as np

from fishframe_mfcl.dynamics.inputs import MONTHS, SEASONS, Inputs
from fishframe_mfcl.reading.blocks import LARGEST, Array

_SCORES = np.arange(-4, 3.5, 0.5)
"""The points, in standard deviations, over which the program takes the mean."""
_WEIGHT_AT_LENGTH = slice(26, 28)
"""The positions of a and b among the "Seasonal growth parameters"."""
_RICHARDS_FLAG = 226

_AS_VON_BERTALANFFY = (
    "The run has Richards growth, but its F shows that it weighs its catch as if growth were von Bertalanffy's. So "
    "does the projection."
)
_INTERPOLATED = "The run has Richards growth, so the weights in its catch are interpolated between its age classes."


class CatchWeights(NamedTuple):
    by_month: Array
    """Kilograms, [months since the step opened, class]."""
    notes: tuple[str, ...] = ()


def candidate_catch_weights(inputs: Inputs) -> list[CatchWeights]:
    weight = inputs.report.weight()
    later = np.arange(MONTHS)[:, None] / MONTHS
    with np.errstate(all="ignore"):
        by_formula = _mean_weight(inputs, later)
        scaled = weight * by_formula / by_formula[0]
    if not ((by_formula > 0) & (by_formula < LARGEST) & (scaled < LARGEST)).all():
        raise inputs.parameters.error("gives no weights at age. The file is damaged.", "The von Bertalanffy parameters")
    if not inputs.parameters.parest_flag(_RICHARDS_FLAG):
        return [CatchWeights(scaled)]

    size = np.cbrt(weight)
    gain = np.diff(size)
    interpolated = np.maximum(size + later * np.append(gain, gain[-1]), 0.0) ** 3
    return [CatchWeights(by_formula, (_AS_VON_BERTALANFFY,)), CatchWeights(interpolated, (_INTERPOLATED,))]


def lengths_by_season(inputs: Inputs) -> tuple[Array, Array] | None:
    """The mean length in mid-season and its coefficient of variation, each [season, class], if the report has them.

    They are interpolated between the report's, which are for the start of a step.
    """
    headings = ("Mean lengths at age", "SD of length at age")
    if not all(map(inputs.report.has, headings)):
        return None
    classes = np.arange(inputs.sizes.classes)
    later = (np.arange(SEASONS)[:, None] + 0.5) * inputs.sizes.steps_a_year / SEASONS % 1
    length, sd = (np.interp(classes + later, classes, inputs.report.at_age(heading)) for heading in headings)
    return length, sd / np.maximum(length, 1 / LARGEST)


def _mean_weight(inputs: Inputs, later: Array) -> Array:
    parameters = inputs.parameters
    classes = inputs.sizes.classes
    first_length, last_length, k = parameters.signed("The von Bertalanffy parameters", 3, 3)[:, 0]
    sd, sd_trend = parameters.signed("Variance parameters", 2, 3)[:, 0]
    scale, exponent = parameters.signed("Seasonal growth parameters", 30)[_WEIGHT_AT_LENGTH]

    grown = np.expm1(-k * (np.arange(classes) + later)) / np.expm1(-k * (classes - 1))
    length = first_length + (last_length - first_length) * grown + _length_offsets(inputs)
    spread = sd * np.exp(sd_trend * (2 * grown - 1))
    lengths = np.maximum(length[..., None] + spread[..., None] * _SCORES, 0.0)
    return np.asarray(scale * np.average(lengths**exponent, axis=-1, weights=np.exp(-(_SCORES**2) / 2)))


def _length_offsets(inputs: Inputs) -> Array:
    """With parest flag 173, the second class and those up to that number have lengths of their own."""
    classes = inputs.sizes.classes
    offsets = np.zeros(classes)
    last = min(inputs.parameters.parest_flag(173), classes)
    if last > 1:
        offsets[1:last] = inputs.parameters.signed("age-class related parameters", 10, classes)[2, : last - 1]
    return offsets
