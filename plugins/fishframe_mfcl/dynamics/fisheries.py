"""The run's fisheries. Years count from the run's first, and months from the opening of its year."""

from functools import cached_property

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fishframe import InputError, read_text
from fishframe_mfcl.dynamics.inputs import MONTHS, MONTHS_A_SEASON, SEASONS, Inputs, refusal
from fishframe_mfcl.files import beside_or_above
from fishframe_mfcl.reading.blocks import Array

Positions = NDArray[np.intp]

HIGHEST_LEVEL = 1e3
"""The search for a level of F stops here."""

_TIMES = "Time of each realization by fishery"
_ROUNDING_OF_A_MONTH = 0.05
_ALL_MONTHS = slice(None)


@frozen(kw_only=True, eq=False)
class Fishery:
    name: str
    region: int
    """Counted from 0."""
    year_of_record: Positions
    month_of_record: Positions
    catch: Array
    """The run's prediction, in fish or in tonnes, [year, month]."""
    selectivity: Array
    """[block of years, month, class]."""
    block_of_year: Positions
    weight: Array
    """Kilograms, [month, class]."""

    def exploitable(self, at_risk: Array, in_weight: bool, months: slice = _ALL_MONTHS) -> Array:
        """The fish or tonnes that a level of 1 catches, [year, month]. `at_risk` is [year, month, region, class]."""
        selected = at_risk[:, months, self.region] * self.selectivity[self.block_of_year, months]
        if in_weight:
            selected = selected * self.weight[months] / 1000
        return np.asarray(selected.sum(axis=2))

    def levels(self, at_risk: Array, in_weight: bool, months: slice = _ALL_MONTHS) -> Array:
        """The F at a selectivity of 1 that takes the catch, [year, month]."""
        exploitable = np.maximum(self.exploitable(at_risk, in_weight, months), 1e-100)
        return np.minimum(self.catch[:, months] / exploitable, HIGHEST_LEVEL)

    @cached_property
    def seasonal_selectivity(self) -> Array:
        """[block of years, season, class]."""
        return self._shares_of_months @ self.selectivity

    @cached_property
    def seasonal_weight(self) -> Array:
        """[season, class]."""
        return self._shares_of_months @ self.weight

    @cached_property
    def _shares_of_months(self) -> Array:
        """Each month's share of a season's catch, [season, month]. Without any catch, the middle month has it all."""
        months = np.arange(MONTHS)
        is_in_season = months // MONTHS_A_SEASON == np.arange(SEASONS)[:, None]
        is_middle = is_in_season & (months % MONTHS_A_SEASON == 1)
        catch = is_in_season * self.catch.sum(axis=0)
        catch = np.where(catch.any(axis=1, keepdims=True), catch, is_middle)
        return np.asarray(catch / catch.sum(axis=1, keepdims=True))


def by_season(by_month: Array) -> Array:
    """The sums [year, season] of [year, month]."""
    return np.asarray(by_month.reshape(-1, SEASONS, MONTHS_A_SEASON).sum(axis=2))


def read_fisheries(inputs: Inputs, names: list[str], catch_weights: Array) -> list[Fishery]:
    """`catch_weights` is [months since the step opened, class]."""
    report = inputs.report
    sizes = inputs.sizes
    regions = report.counts("Region for each fishery", sizes.fisheries)
    if max(regions) > sizes.regions:
        raise report.error(f"names region {max(regions)}, but there are {sizes.regions}.", "Region for each fishery")
    times = report.records(_TIMES)
    catches = report.records("Predicted catch by fishery")
    selectivities = _selectivities(inputs)
    blocks_of_years = _blocks_of_years(inputs, [selectivity.shape[1] for selectivity in selectivities])
    weight_by_month = catch_weights[np.arange(MONTHS) % (MONTHS // sizes.steps_a_year)]

    fisheries = []
    for position, name in enumerate(names):
        years, months = _years_and_months(inputs, times[position])
        catch = np.zeros((len(sizes.years), MONTHS))
        np.add.at(catch, (years, months), catches[position])
        selectivity = selectivities[position]
        fishery = Fishery(
            name=name,
            region=regions[position] - 1,
            year_of_record=years,
            month_of_record=months,
            catch=catch,
            selectivity=selectivity[_selectivity_season_by_month(months, len(selectivity))].transpose(1, 0, 2),
            block_of_year=blocks_of_years[position],
            weight=weight_by_month,
        )
        fisheries.append(fishery)
    return fisheries


def _years_and_months(inputs: Inputs, times: Array) -> tuple[Positions, Positions]:
    """The run's year of each record, counted from its first, and the months since that year opened."""
    months = MONTHS * (times - inputs.sizes.first_year) - 0.5
    if (np.abs(months - months.round()) > _ROUNDING_OF_A_MONTH).any():
        raise refusal(inputs.report, "it has records in the later weeks of a month")
    since_opening = months.round() + (MONTHS - inputs.opening_month) % MONTHS
    if ((since_opening < 0) | (since_opening >= MONTHS * len(inputs.sizes.years))).any():
        raise inputs.report.error("has a time outside the years of the run.", _TIMES)
    return np.divmod(since_opening.astype(np.intp), MONTHS)


def _selectivity_season_by_month(months: Positions, seasons: int) -> Positions:
    """The program divides the months in which a fishery ever fishes into equal groups."""
    fished = np.unique(months)
    fished_before = np.searchsorted(fished, np.arange(MONTHS))
    return np.minimum(fished_before * seasons // max(len(fished), 1), seasons - 1)


def _selectivities(inputs: Inputs) -> list[Array]:
    """By fishery, [its own season, block of years, class]."""
    report = inputs.report
    sizes = inputs.sizes
    seasons, blocks = (
        report.counts(heading, sizes.fisheries) if report.has(heading) else [1] * sizes.fisheries
        for heading in ("Fishery selectivity seasons", "Fishery selectivity time-blocks")
    )
    rows = [of_seasons * of_blocks for of_seasons, of_blocks in zip(seasons, blocks, strict=True)]
    if inputs.is_quarterly and max(rows) > 1:
        raise refusal(report, "its steps are quarters, and it has selectivity seasons or time blocks")
    by_fishery = np.split(report.numbers("Selectivity by age class", sum(rows), sizes.classes), np.cumsum(rows)[:-1])
    return [table.reshape(count, -1, sizes.classes) for table, count in zip(by_fishery, seasons, strict=True)]


def _blocks_of_years(inputs: Inputs, blocks: list[int]) -> list[Positions]:
    """By fishery, each year's block. selblocks.dat lists the first year of every later block."""
    years = np.array(inputs.sizes.years)
    later_blocks = np.array(blocks) - 1
    first_years: list[int] = []
    if later_blocks.any():
        path = beside_or_above(inputs.report.path, "selblocks.dat")
        if path is None:
            raise refusal(inputs.report, "it has time blocks of selectivity, so that needs its selblocks.dat")
        words = [word for line in read_text(path).splitlines() for word in line.partition("#")[0].split()]
        if len(words) != later_blocks.sum() or not set(words) <= set(map(str, inputs.sizes.years)):
            cause = f"should hold {later_blocks.sum()} of the run's years, one for each later block of selectivity."
            raise InputError(cause, source=str(path))
        first_years = [int(word) for word in words]
    by_fishery = np.split(np.array(first_years), np.cumsum(later_blocks)[:-1])
    return [np.searchsorted(np.sort(of_fishery), years, side="right") for of_fishery in by_fishery]
