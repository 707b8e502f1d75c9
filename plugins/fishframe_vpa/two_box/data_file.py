"""VPA-2BOX's data file.

A header of six lines is followed by six blocks: the catches, the index definitions, the index values, the selectivities
or partial catches, the index weights and the spawning weights.
"""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fishframe_vpa.problem import (
    BUTTERWORTH_GEROMONT,
    FEWEST_YEARS,
    FIXED_SELECTIVITY,
    Array,
    Flags,
    Problem,
    Survey,
    without_zeros,
)
from fishframe_vpa.two_box.lines import Lines

MOST_YEARS = 500
MOST_INDICES = 100

# VPA-2BOX's codes for the distribution of an index, and for its units.
_UNUSED = 0
_LOGNORMAL = 1
_NUMBERS = 1
_BIOMASS = 2

_CV_IN_PLACE_OF_ZERO = 0.1
_AROUND_A_NAME = re.compile(r"^['\"]|['\"].*")
"""An opening quote, which real files sometimes lack, and everything from the closing quote on."""


class _Header(NamedTuple):
    years: NDArray[np.int64]
    ages: NDArray[np.int64]
    index_count: int
    spawning_time: int
    spawning_fraction: Array


class _Definition(NamedTuple):
    """One row of the index definitions. The defaults are for an index that is not used."""

    name: str
    line: int = 0
    units: int = _NUMBERS
    selectivity_code: int = FIXED_SELECTIVITY
    timing: float = 0.0
    first: int = 0
    """The youngest age. The data's first age counts as 0, here and in `last`."""
    last: int = 0


class _Block(NamedTuple):
    """The rows of a block, by index and year. A block without indices has an axis of length 1 for them."""

    values: Array
    """[index, year, column], NaN where there is no row."""
    line_numbers: NDArray[np.int64]
    """[index, year], 0 where there is no row."""


def read_data(path: Path, scaled: bool, cv: float) -> Problem:
    """A problem without parameters. A `cv` above 0 replaces the file's; `scaled` divides each index by its mean."""
    lines = Lines(path)
    header = _read_header(lines)
    catch = _read_at_age(lines, "catches", header)
    definitions, undefined = _read_definitions(lines, header)
    observed, cvs = _read_index_values(lines, header, definitions, cv)
    selectivity_rows = _read_at_age_by_index(lines, "selectivities or partial catches", header)
    index_weight = _read_at_age_by_index(lines, "index weights", header, are_weights=True)
    spawning_weight = _read_at_age(lines, "spawning weights", header, are_weights=True)

    surveys = []
    for index in range(header.index_count):
        definition = definitions.get(index, _Definition(name=str(index + 1)))
        # Without a row, a fixed selectivity is 1, and a partial catch or a weight is 0.
        absent_row = 1.0 if definition.selectivity_code == FIXED_SELECTIVITY else 0.0
        survey = Survey(
            name=definition.name,
            code=definition.selectivity_code,
            timing=definition.timing,
            first=definition.first,
            last=definition.last,
            observed=observed[index],
            divisor=_geometric_mean(observed[index]) if scaled else 1.0,
            variance=np.log1p(cvs[index] ** 2),
            rows=np.where(np.isnan(selectivity_rows[index]), absent_row, selectivity_rows[index]),
            weight=np.nan_to_num(index_weight[index]) if definition.units == _BIOMASS else np.ones_like(catch),
        )
        unpredictable = _years_without_a_prediction(survey, catch)
        if unpredictable.any():
            raise lines.error(
                f"index {survey.name} has a value in {header.years[unpredictable][0]}, but no selectivity, partial "
                "catch or weight at its ages. Add the row.",
                definition.line,
            )
        surveys.append(survey)
    return Problem(
        years=header.years,
        ages=header.ages,
        catch=catch,
        weight=spawning_weight,
        spawning_fraction=header.spawning_fraction,
        spawning_time=header.spawning_time,
        surveys=surveys,
        parameters=(),
        notes=(*_notes_on_rows_outside(lines, header), *_notes_on_undefined_indices(path, undefined)),
    )


def _read_header(lines: Lines) -> _Header:
    row = lines.numbers("the first and last year", 2)
    first_year = lines.whole(row[0], "the first year", 1, 9999)
    last_year = lines.whole(row[1], "the last year", first_year + FEWEST_YEARS - 1, first_year + MOST_YEARS - 1)

    row = lines.numbers("the first age, the last age and the plus group", 3)
    first_age = lines.whole(row[0], "the first age", 0, 200)
    last_age = lines.whole(row[1], "the last age", first_age + 1, 201)
    if row[2] != last_age:
        raise lines.error("a plus group other than the last age is not supported. Add up the older ages.")
    ages = np.arange(first_age, last_age + 1)

    index_count = lines.whole_number("the number of indices", 1, MOST_INDICES)
    # VPA-2BOX drops the fraction of a month.
    month = int(lines.first_number("the month of spawning"))
    spawning_time = lines.whole(month, "the month of spawning", -99, 12)
    spawning_fraction = np.array(lines.numbers("the spawning fraction at each age", len(ages))[: len(ages)])
    if spawning_fraction.min() < 0 or not spawning_fraction.any():
        raise lines.error("the spawning fractions must be at least 0, and not all 0.")
    lines.take("a title")
    return _Header(np.arange(first_year, last_year + 1), ages, index_count, spawning_time, spawning_fraction)


def _read_definitions(lines: Lines, header: _Header) -> tuple[dict[int, _Definition], list[int]]:
    """The indices that are used, by their position from 0, and the numbers of those that have no row at all."""
    columns = ("index", "distribution", "units", "selectivity", "timing", "first age", "last age")
    first_age = int(header.ages[0])
    plus_group = int(header.ages[-1])
    definitions = {}
    rows_by_index: dict[int, list[float]] = {}
    for row in lines.block("index definitions", ", ".join(columns), len(columns)):
        number, distribution, units, selectivity_code, timing, youngest, oldest = row[: len(columns)]
        number = lines.whole(number, "the index", 1, header.index_count)
        if rows_by_index.setdefault(number, row[: len(columns)]) != row[: len(columns)]:
            raise lines.error(f"index {number} already has another definition. Keep one.")
        if distribution == _UNUSED:
            continue
        if distribution != _LOGNORMAL:
            raise lines.error(f"the distribution is {distribution:g}, but only lognormal indices (1) are supported.")
        units = lines.whole(units, "the code of the units (numbers or biomass)", _NUMBERS, _BIOMASS)
        selectivity_code = lines.whole(selectivity_code, "the selectivity code", 1, 4)
        youngest = lines.whole(youngest, "the index's first age", first_age, plus_group)
        oldest = lines.whole(oldest, "the index's last age", youngest, 999)
        rest_of_line = " ".join(lines.text.split()[len(columns) :])
        name = _AROUND_A_NAME.sub("", rest_of_line).strip()
        definitions[number - 1] = _Definition(
            name=f"{number} {name}".strip(),
            line=lines.number,
            units=units,
            selectivity_code=selectivity_code,
            timing=timing,
            first=youngest - first_age,
            last=min(oldest, plus_group) - first_age,
        )
    undefined = [number for number in range(1, header.index_count + 1) if number not in rows_by_index]
    return definitions, undefined


def _read_index_values(
    lines: Lines, header: _Header, definitions: dict[int, _Definition], common_cv: float
) -> tuple[Array, Array]:
    """The values and their CVs, each [index, year]. Both are NaN where a value is 0 or less, absent or not used."""
    block = _read_block(lines, "index values", header, what="a value and a CV", width=2, by_index=True)
    values = block.values[..., 0]
    cvs = block.values[..., 1]
    is_defined = np.isin(np.arange(header.index_count), list(definitions))
    is_used = (values > 0) & is_defined[:, None]
    if common_cv:
        cvs = np.full_like(cvs, common_cv)
    else:
        is_negative = is_used & (cvs < 0)
        if is_negative.any():
            cause = "a standard deviation (a negative CV) is not supported. Give the CV."
            raise lines.error(cause, block.line_numbers[is_negative][0])
        cvs = np.where(cvs == 0, _CV_IN_PLACE_OF_ZERO, cvs)
    return np.where(is_used, values, np.nan), np.where(is_used, cvs, np.nan)


def _read_at_age(lines: Lines, name: str, header: _Header, *, are_weights: bool = False) -> Array:
    """[year, age], from a block that must have a row for every year."""
    width = len(header.ages)
    block = _read_block(lines, name, header, what=f"{width} ages", width=width, are_weights=are_weights)
    lacks_a_row = block.line_numbers[0] == 0
    if lacks_a_row.any():
        raise lines.error(f"the block of {name} ends without a row for {header.years[lacks_a_row][0]}.")
    return np.asarray(block.values[0])


def _read_at_age_by_index(lines: Lines, name: str, header: _Header, *, are_weights: bool = False) -> Array:
    """[index, year, age], with NaN where there is no row."""
    width = len(header.ages)
    block = _read_block(lines, name, header, what=f"{width} ages", width=width, by_index=True, are_weights=are_weights)
    return block.values


def _read_block(
    lines: Lines,
    name: str,
    header: _Header,
    *,
    what: str,
    width: int,
    by_index: bool = False,
    are_weights: bool = False,
) -> _Block:
    """A block whose rows have an index if `by_index`, a year, and `width` values, which `what` describes.

    Rows for years outside the data's are passed over, and are recorded in `lines.unused`.
    """
    if by_index:
        table = lines.table(name, f"an index, a year and {what}", 2 + width)
        index_count = header.index_count
        index = table[:, 1]
    else:
        table = lines.table(name, f"a year and {what}", 1 + width)
        index_count = 1
        index = np.ones(len(table))
    line = table[:, 0].astype(int)
    year = table[:, -width - 1]
    values = table[:, -width:]

    def refuse(faulty_lines: NDArray[np.int64], cause: str) -> None:
        if len(faulty_lines):
            raise lines.error(f"in the block of {name}, {cause}", faulty_lines[0])

    years = header.years
    is_no_index = (index % 1 > 0) | (index > index_count)
    refuse(line[is_no_index], f"the index must be a whole number from 1 to {index_count}.")
    # If a block is missing, the next one is read in its place, and another column falls where the year should be.
    is_no_year = (year % 1 > 0) | (year < years[0] // 2)
    refuse(line[is_no_year], f"a year such as {years[0]} was expected. Is a block missing?")
    if are_weights:
        refuse(line[(values < 0).any(axis=1)], "a weight must be at least 0.")

    kept = (year >= years[0]) & (year <= years[-1])
    if not kept.all():
        lines.unused[name] = sorted(set(year[~kept].astype(int).tolist()))
    cells = (index[kept].astype(int) - 1, year[kept].astype(int) - years[0])
    block = _Block(
        values=np.full((index_count, len(years), width), np.nan),
        line_numbers=np.zeros((index_count, len(years)), dtype=int),
    )
    block.values[cells] = values[kept]
    block.line_numbers[cells] = line[kept]
    was_overwritten = (block.values[cells] != values[kept]).any(axis=1)
    refuse(line[kept][was_overwritten], "a later row gives other values for the same year. Keep one.")
    return block


def _notes_on_rows_outside(lines: Lines, header: _Header) -> tuple[str, ...]:
    if not lines.unused:
        return ()
    first, last = header.years[[0, -1]]
    blocks = []
    for name, years in lines.unused.items():
        before = [year for year in years if year < first]
        after = [year for year in years if year > last]
        spans = " and ".join(_span(side) for side in (before, after) if side)
        blocks.append(f"{name} of {spans}")
    return (
        f"{lines.path.name} gives its years as {first} to {last}, so these rows are not used: {'; '.join(blocks)}.",
    )


def _notes_on_undefined_indices(path: Path, numbers: list[int]) -> tuple[str, ...]:
    if not numbers:
        return ()
    return (f"These indices have no definition in {path.name}, so they are not used: {', '.join(map(str, numbers))}.",)


def _span(years: list[int]) -> str:
    return str(years[0]) if len(years) == 1 else f"{years[0]} to {years[-1]}"


def _geometric_mean(observed: Array) -> float:
    """Over the years that have a value. It is 1 if none has."""
    values = observed[~np.isnan(observed)]
    if not len(values):
        return 1.0
    return float(np.exp(np.log(values).mean()))


def _years_without_a_prediction(survey: Survey, catch: Array) -> Flags:
    """The years in which an index has a value, but sees no fish at any of its ages."""
    has_value = ~np.isnan(survey.observed)
    share = survey.share(without_zeros(catch))
    if survey.code == BUTTERWORTH_GEROMONT:
        share = share[has_value].sum(axis=0)
    sees_fish = (share * survey.weight)[:, survey.ages].sum(axis=1) > 0
    return np.asarray(has_value & ~sees_fish)
