"""Each fishery's F, which the report does not print. It is the selectivity times a level that the catch gives.

With E = N (1 - exp(-Z)) / Z as the fish at risk, the level is catch / sum(s E) for a catch in fish, and
catch / sum(s E w) for one in weight. A run in quarters prints Z. In a run in years, the levels and Z are found
together, month by month, from the numbers at the start of each year.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fishframe_mfcl.dynamics.fisheries import HIGHEST_LEVEL, Fishery, by_season
from fishframe_mfcl.dynamics.inputs import MONTHS, MONTHS_A_SEASON, SEASONS, Inputs, refusal
from fishframe_mfcl.dynamics.movement import Movement, months_of
from fishframe_mfcl.dynamics.units import units_of_quarterly_run
from fishframe_mfcl.reading.blocks import Array

_MOST_ROUNDS = 300
_TOLERANCE = 1e-8


class Fishing(NamedTuple):
    level: Array
    """The F of a season at a selectivity of 1, [fishery, year, season]."""
    tonnes: Array
    """[fishery, year, season]."""
    f: Array
    """Of all fisheries together in each of the engine's seasons, [year, season, region, class]."""
    at_risk: Array
    """The fish that this F acts on, with the same axes."""
    is_in_weight: Sequence[bool]
    notes: list[str]


def solve_fishing(inputs: Inputs, fisheries: list[Fishery], movement: Movement) -> Fishing:
    notes: list[str] = []
    if inputs.is_quarterly:
        by_month = np.repeat(_at_risk_in_quarters(inputs, movement), MONTHS_A_SEASON, axis=1)
        is_in_weight, notes = units_of_quarterly_run(inputs, fisheries, by_month)
    else:
        assert inputs.head is not None
        is_in_weight = inputs.head.is_in_weight
        by_month = _at_risk_in_months(inputs, fisheries, movement, is_in_weight)

    levels = []
    tonnes = []
    for fishery, in_weight in zip(fisheries, is_in_weight, strict=True):
        level = fishery.levels(by_month, in_weight)
        if not level.max() < HIGHEST_LEVEL:
            raise refusal(inputs.report, f"{fishery.name} catches more fish than the report's numbers allow")
        levels.append(by_season(level))
        tonnes.append(by_season(level * fishery.exploitable(by_month, in_weight=True)))

    f = np.zeros_like(by_month[:, :SEASONS])
    for fishery, level in zip(fisheries, levels, strict=True):
        f[:, :, fishery.region] += level[..., None] * fishery.seasonal_selectivity[fishery.block_of_year]
    at_risk = by_month[:, ::MONTHS_A_SEASON] if inputs.is_quarterly else _at_risk_in_equal_seasons(inputs, movement, f)
    return Fishing(np.array(levels), np.array(tonnes), f, at_risk, is_in_weight, notes)


def _at_risk(fish: Array, z: Array) -> Array:
    z = np.maximum(z, 1e-100)
    return np.asarray(fish * -np.expm1(-z) / z)


def _at_risk_in_quarters(inputs: Inputs, movement: Movement) -> Array:
    """[year, season, region, class]."""
    report = inputs.report
    fish = inputs.sizes.by_year(report.fish())
    after_moving = np.stack([movement.moved(fish[:, season], months_of(season)) for season in range(SEASONS)], axis=1)
    return _at_risk(after_moving, report.natural_mortality() + inputs.sizes.by_year(report.f_by_region()))


def _at_risk_in_months(inputs: Inputs, fisheries: list[Fishery], movement: Movement, units: Sequence[bool]) -> Array:
    """[year, month, region, class]. All years are solved at once, since each starts from the report's numbers."""
    fish = inputs.report.fish()
    natural_mortality = _shares_of_mortality(inputs, fisheries, movement)[..., None] * inputs.report.natural_mortality()
    at_risk = np.zeros(natural_mortality.shape)
    for month in range(MONTHS):
        fish = movement.moved(fish, [month])
        this_month = slice(month, month + 1)
        fishing = [pair for pair in zip(fisheries, units, strict=True) if pair[0].catch[:, month].any()]
        z = natural_mortality[:, month]
        for _ in range(_MOST_ROUNDS):
            at_risk[:, month] = _at_risk(fish, z)
            previous = z
            z = natural_mortality[:, month].copy()
            for fishery, in_weight in fishing:
                level = fishery.levels(at_risk, in_weight, this_month)
                z[:, fishery.region] += level * fishery.selectivity[fishery.block_of_year, month]
            if np.abs(z - previous).max() < _TOLERANCE:
                break
        fish = fish * np.exp(-z)
    return at_risk


def _shares_of_mortality(inputs: Inputs, fisheries: list[Fishery], movement: Movement) -> Array:
    """[year, month, region]. The program splits M equally among the months of a region's records and of movement."""
    is_period = np.zeros((len(inputs.sizes.years), MONTHS, inputs.sizes.regions), dtype=bool)
    is_period[:, movement.months] = True
    is_period[0, : movement.first_month] = False
    for fishery in fisheries:
        is_period[fishery.year_of_record, fishery.month_of_record, fishery.region] = True
    is_period[:, -1] |= ~is_period.any(axis=1)
    return np.asarray(is_period / is_period.sum(axis=1, keepdims=True))


def _at_risk_in_equal_seasons(inputs: Inputs, movement: Movement, f: Array) -> Array:
    """As the engine has them under the same F, [year, season, region, class]."""
    fish = inputs.report.fish()
    z = f + inputs.report.natural_mortality() / SEASONS
    at_risk = np.empty_like(z)
    for season in range(SEASONS):
        fish = movement.moved(fish, months_of(season))
        at_risk[:, season] = _at_risk(fish, z[:, season])
        fish = fish * np.exp(-z[:, season])
    return at_risk
