"""Whether each fishery's catch is in fish or in tonnes. The report does not say, and the .frq file may be missing."""

from collections.abc import Sequence

import numpy as np

from fishframe_mfcl.dynamics.fisheries import Fishery, by_season
from fishframe_mfcl.dynamics.inputs import MONTHS_A_SEASON, SEASONS, Inputs
from fishframe_mfcl.files import beside
from fishframe_mfcl.reading.blocks import Array, Blocks

_MOST_SWITCHES = 1000
_SAME_TOTAL = 0.01
_FITTED = (
    "Without the .frq file or catch.rep, the units of the catches were FITTED to the report's F. Those in weight are "
    "taken to be of the fisheries {}."
)


def units_of_quarterly_run(
    inputs: Inputs, fisheries: list[Fishery], at_risk: Array
) -> tuple[Sequence[bool], list[str]]:
    """By fishery, whether its catch is in weight, and a note if that was fitted. `at_risk` is by month."""
    if inputs.head:
        return inputs.head.is_in_weight, []
    path = beside(inputs.report.path, "catch.rep")
    if path is None:
        is_in_weight = _fitted(inputs, fisheries, at_risk)
        numbers = ", ".join(str(number) for number, in_weight in enumerate(is_in_weight, start=1) if in_weight)
        return is_in_weight, [_FITTED.format(numbers or "none")]

    # This file is in tonnes, so a fishery is in weight if its row adds up to its catch in the report.
    catch_report = Blocks(path, may_end_in_a_line=True)
    by_step = catch_report.numbers("Catch by year (across) by fishery", len(fisheries), inputs.sizes.steps)
    in_report = np.array([by_season(fishery.catch).ravel() for fishery in fisheries])
    by_step[-1, -1] = in_report[-1, -1] = 0.0
    tonnes = by_step.sum(axis=1)
    totals = in_report.sum(axis=1)
    return [bool(is_same) for is_same in np.isclose(tonnes, totals, rtol=_SAME_TOTAL, atol=0)], []


def _fitted(inputs: Inputs, fisheries: list[Fishery], at_risk: Array) -> list[bool]:
    """Start with all in numbers, and keep switching the one fishery that most narrows the gap to the printed F."""
    gap = inputs.sizes.by_year(inputs.report.f_by_region()).copy()
    switches = []
    for fishery in fisheries:
        as_fish, as_tonnes = (_f_by_season(fishery, at_risk, in_weight) for in_weight in (False, True))
        gap[:, :, fishery.region] -= as_fish
        switches.append(as_tonnes - as_fish)

    is_in_weight = [False] * len(fisheries)
    gaps = [gap[:, :, fishery.region] for fishery in fisheries]
    for _ in range(_MOST_SWITCHES):
        gains = [(own**2).sum() - ((own - switch) ** 2).sum() for own, switch in zip(gaps, switches, strict=True)]
        best = int(np.argmax(gains))
        if not gains[best] > 0:
            break
        gaps[best] -= switches[best]
        switches[best] = -switches[best]
        is_in_weight[best] = not is_in_weight[best]
    return is_in_weight


def _f_by_season(fishery: Fishery, at_risk: Array, in_weight: bool) -> Array:
    """[year, season, class]."""
    f = fishery.levels(at_risk, in_weight)[..., None] * fishery.selectivity[fishery.block_of_year]
    return np.asarray(f.reshape(len(f), SEASONS, MONTHS_A_SEASON, -1).sum(axis=2))
