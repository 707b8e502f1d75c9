"""VPA-2BOX's data file."""

import re
from pathlib import Path

import numpy as np

from fishframe_vpa.problem import Array, Problem, Survey
from fishframe_vpa.two_box.lines import Lines

MOST_YEARS, MOST_INDICES = 500, 100


def read_data(path: Path, scaled: bool, cv: float) -> Problem:
    """A problem without parameters. A `cv` above 0 replaces the file's; `scaled` divides each index by its mean."""
    lines = Lines(path)
    row = lines.numbers("the first and last year", 2)
    first_year = lines.whole(row[0], "the first year", 1, 9999)
    years = np.arange(first_year, lines.whole(row[1], "the last year", first_year + 3, first_year + MOST_YEARS - 1) + 1)
    row = lines.numbers("the first age, the last age and the plus group", 3)
    first_age = lines.whole(row[0], "the first age", 0, 200)
    ages = np.arange(first_age, lines.whole(row[1], "the last age", first_age + 1, 201) + 1)
    if row[2] != row[1]:
        raise lines.error("a plus group other than the last age is not supported. Add up the older ages.")
    count = lines.whole(lines.numbers("the number of indices")[0], "the number of indices", 1, MOST_INDICES)
    spawning_time = lines.whole(int(lines.numbers("the month of spawning")[0]), "the month of spawning", -99, 12)
    fraction = np.array(lines.numbers("the spawning fraction at each age", len(ages))[: len(ages)])
    if fraction.min() < 0 or not fraction.any():
        raise lines.error("the spawning fractions must be at least 0, and not all 0.")
    lines.take("a title")

    def table(name: str, by_index: bool) -> Array:
        return read_block(lines, name, f"{len(ages)} ages", years, len(ages), count if by_index else None)[0]

    catch = table("catches", False)
    defined: dict[int, tuple[int, str, int, int, float, int, int]] = {}
    what = "index, distribution, units, selectivity, timing, first age, last age"
    for row in lines.block("index definitions", what, 7):
        g = lines.whole(row[0], "the index", 1, count) - 1
        if row[1] == 0:
            continue
        if row[1] != 1:
            raise lines.error(f"the distribution is {row[1]:g}, but only lognormal indices (1) are supported.")
        name = re.sub(r"^['\"]|['\"].*", "", " ".join(lines.text.split()[7:])).strip()
        units = lines.whole(row[2], "the code of the units (numbers or biomass)", 1, 2)
        code = lines.whole(row[3], "the selectivity code", 1, 4)
        young = lines.whole(row[5], "the index's first age", first_age, ages[-1])
        old = min(lines.whole(row[6], "the index's last age", young, 999), int(ages[-1]))
        defined[g] = (lines.number, f"{g + 1} {name}".strip(), units, code, row[4], young - first_age, old - first_age)
    given, where = read_block(lines, "index values", "a value and a CV", years, 2, count)
    used = (given[..., 0] > 0) & np.isin(np.arange(count), list(defined))[:, None]
    if not cv and (negative := used & (given[..., 1] < 0)).any():
        raise lines.error("a standard deviation (a negative CV) is not supported. Give the CV.", where[negative][0])
    observed = np.where(used, given[..., 0], np.nan)
    cvs = np.where(used, cv or np.where(given[..., 1] == 0, 0.1, given[..., 1]), np.nan)
    partial, index_weight = table("selectivities or partial catches", True), table("index weights", True)
    weight = table("spawning weights", False)

    surveys = []
    for g in range(count):
        line, name, units, code, timing, young, old = defined.get(g, (0, str(g + 1), 1, 1, 0.0, 0, 0))
        seen = ~np.isnan(observed[g])
        survey = Survey(
            name=name,
            code=code,
            timing=timing,
            first=young,
            last=old,
            observed=observed[g],
            divisor=float(np.exp(np.log(observed[g, seen]).mean())) if scaled and seen.any() else 1.0,
            variance=np.log1p(cvs[g] ** 2),
            rows=np.where(np.isnan(partial[g]), float(code == 1), partial[g]),
            weight=np.nan_to_num(index_weight[g]) if units == 2 else np.ones_like(catch),
        )
        share = survey.share(np.where(catch > 0, catch, 1))
        selected = (share[seen].sum(axis=0) if code == 4 else share) * survey.weight
        if (blind := seen & ~(selected[:, young : old + 1].sum(axis=1) > 0)).any():
            cause = f"index {name} has a value in {years[blind][0]}, but no selectivity, partial catch or weight"
            raise lines.error(f"{cause} at its ages. Add the row.", line)
        surveys.append(survey)
    return Problem(
        years=years,
        ages=ages,
        catch=catch,
        weight=weight,
        spawning_fraction=fraction,
        spawning_time=spawning_time,
        surveys=surveys,
        parameters=(),
    )


def read_block(
    lines: Lines, name: str, what: str, years: np.ndarray, width: int, indices: int | None
) -> tuple[Array, np.ndarray]:
    """Values [index, year, width], NaN without a row, and each row's line. Years outside the data's are passed over.

    A block without `indices` has no such axis, and needs a row for every year.
    """
    keys = 2 if indices else 1
    found = lines.table(name, f"{'an index, ' * (keys - 1)}a year and {what}", keys + width)
    line, year, given = found[:, 0].astype(int), found[:, keys], found[:, 1 + keys :]
    index = found[:, 1] if indices else np.ones(len(found))

    def refuse(bad: np.ndarray | np.bool_, cause: str) -> None:
        if bad.any():
            raise lines.error(f"in the block of {name}, {cause}", line[bad][0])

    refuse((index % 1 > 0) | (index > (indices or 1)), f"the index must be a whole number from 1 to {indices}.")
    refuse((year % 1 > 0) | (year < years[0] // 2), f"a year such as {years[0]} was expected. Is a block missing?")
    if "weights" in name:
        refuse((given < 0).any(axis=1), "a weight must be at least 0.")
    kept = (year >= years[0]) & (year <= years[-1])
    place, line, given = (index[kept].astype(int) - 1, year[kept].astype(int) - years[0]), line[kept], given[kept]
    values, where = np.full((indices or 1, len(years), width), np.nan), np.zeros((indices or 1, len(years)), dtype=int)
    values[place], where[place] = given, line
    refuse((values[place] != given).any(axis=1), "a later row gives other values for the same year. Keep one.")
    if not indices and not where.all():
        raise lines.error(f"the block of {name} ends without a row for {years[where[0] == 0][0]}.")
    return (values, where) if indices else (values[0], where[0])
