"""Length at age, its spread, and each fleet's selectivity at length. Length samples and size limits use them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fishframe_ss3.reading.cells import Array, numbers
from fishframe_ss3.reading.tables import Tables, latest

_FIRST_LENGTH = 5
"""The column of LEN_SELEX at which the lengths start, after Factor, Fleet, Yr, Sex and Label."""
_FIRST_AGE = 4
"""The column of MEAN_SIZE_TIMESERIES at which the ages start, after Morph, Yr, Seas and SubSeas."""


class _LastYear(NamedTuple):
    """In the middle of each season of the last assessed year, [season, morph, age]."""

    mean: Array
    cv: Array


class Lengths:
    """A run with empirical weights at age prints no LEN_SELEX. Its growth curve is not fitted, so it has no lengths."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self._curves: dict[tuple[str, ...], tuple[Array, Array] | None] = {}

    def mean(self, year: int) -> Array | None:
        """Centimetres in the middle of the season, [season, morph, age]."""
        if self._last_year is None:
            return None
        return latest(self._means, year) if self._means else self._last_year.mean

    @property
    def cv(self) -> Array | None:
        """[season, morph, age]. The report has it for the last assessed year, which stands for all."""
        return None if self._last_year is None else self._last_year.cv

    def selectivity(self, fleet: int, year: int, *, of_the_dead: bool) -> tuple[Array, Array] | None:
        """The start of each length bin, and the selectivity in it, [morph, bin]. It is None if all are selected alike.

        With `of_the_dead`, it leaves out the fish that are discarded alive.
        """
        factor = "Dead" if of_the_dead and ("Dead", str(fleet)) in self._rows else "Lsel"
        if self._last_year is None or (factor, str(fleet)) not in self._rows:
            return None
        by_sex = latest(self._rows[factor, str(fleet)], year)
        by_morph = tuple(by_sex.get(morph.sex, by_sex[min(by_sex)]) for morph in self._tables.morphs)
        if by_morph not in self._curves:
            self._curves[by_morph] = self._curve(fleet, by_morph)
        return self._curves[by_morph]

    def _curve(self, fleet: int, by_morph: tuple[str, ...]) -> tuple[Array, Array] | None:
        values = np.array([numbers(text.split()) for text in by_morph]).clip(0)
        if values.shape[1] != len(self._bin_starts) or not np.isfinite(values).all():
            raise self._tables.report.error(f"is damaged: fleet {fleet} lacks a value for some length.", "LEN_SELEX")
        return None if (values == values[:, :1]).all() else (self._bin_starts, values)

    @cached_property
    def _lines(self) -> list[list[str]]:
        """LEN_SELEX, with each row's values left as one piece of text."""
        lines = [line.split(None, _FIRST_LENGTH) for line in self._tables.report.section("LEN_SELEX").splitlines()]
        return [cells for cells in lines if len(cells) > _FIRST_LENGTH]

    @cached_property
    def _bin_starts(self) -> Array:
        """The report gives the bins' middles, and they are taken to meet halfway between those."""
        headings = next((cells for cells in self._lines if cells[0] == "Factor"), None)
        if headings is None:
            return np.empty(0)
        middles = np.array(numbers(headings[_FIRST_LENGTH].split()))
        return np.append(0.0, (middles[1:] + middles[:-1]) / 2)

    @cached_property
    def _rows(self) -> dict[tuple[str, str], dict[int, dict[int, str]]]:
        """By factor and fleet, then by year, and then by sex."""
        rows: dict[tuple[str, str], dict[int, dict[int, str]]] = {}
        for factor, fleet, year, sex, _label, values in self._lines:
            if factor in ("Lsel", "Dead") and year.lstrip("-").isdigit() and sex.isdigit():
                rows.setdefault((factor, fleet), {}).setdefault(int(year), {})[int(sex)] = values
        return rows

    @cached_property
    def _last_year(self) -> _LastYear | None:
        tables = self._tables
        table = tables.table("Biology_at_age", "Seas")
        if not self._bin_starts.size or not {"Morph", "Len_Mid", "SD_Mid"} <= set(table.headings):
            return None
        age_heading = "int_Age" if "int_Age" in table.headings else "Age"
        mean = np.zeros(tables.shape)
        sd = np.zeros(tables.shape)
        for row in table.records():
            morph = tables.morph_position.get(int(row["Morph"]))
            if morph is not None and "SD_Mid" in row:
                place = (int(row["Seas"]) - 1, morph, int(row[age_heading]))
                mean[place], sd[place] = numbers([row["Len_Mid"], row["SD_Mid"]])
        mean = np.nan_to_num(mean).clip(0)
        sd = np.nan_to_num(sd).clip(0)
        if not mean.any():
            return None
        # Where lengths are lognormal, the report gives the sd of their log, which is close to their CV.
        if "logSD" in tables.report.section("Biology_at_age").partition("Seas")[0]:
            return _LastYear(mean, sd)
        return _LastYear(mean, np.divide(sd, mean, out=np.zeros_like(sd), where=mean > 0))

    @cached_property
    def _means(self) -> dict[int, Array]:
        """MEAN_SIZE_TIMESERIES, by the years in which it changes. It is empty if growth is the same in all."""
        assert self._last_year is not None
        tables = self._tables
        by_part: dict[str, dict[int, list[list[str]]]] = {}
        distinct: dict[tuple[str, ...], set[str]] = {}
        for line in tables.report.section("MEAN_SIZE_TIMESERIES").splitlines():
            cells = line.split(None, _FIRST_AGE)
            if not line[:1].isdigit() and by_part:
                break  # Another table follows in the same section.
            if line[:1].isdigit() and len(cells) > _FIRST_AGE and cells[_FIRST_AGE].strip("0 "):
                morph, year, season, part_of_season, lengths = cells
                by_part.setdefault(part_of_season, {}).setdefault(int(year), []).append(cells)
                distinct.setdefault((morph, season, part_of_season), set()).add(lengths)
        if all(len(lengths) == 1 for lengths in distinct.values()):
            return {}

        # Versions number the parts of a season differently, so the middle is found by its lengths.
        last_mean = self._last_year.mean
        middle = min(
            by_part.values(),
            key=lambda by_year: np.abs(self._as_array(latest(by_year, tables.parsed.end_year)) - last_mean).sum(),
        )
        return {year: self._as_array(rows) for year, rows in middle.items()}

    def _as_array(self, rows: list[list[str]]) -> Array:
        """One year's rows. A season or a morph without one is as in the last assessed year."""
        assert self._last_year is not None
        tables = self._tables
        mean = self._last_year.mean.copy()
        for morph_number, _year, season, _part, lengths in rows:
            morph = tables.morph_position.get(int(morph_number))
            at_age = numbers(lengths.split()[: tables.age_count])
            if morph is not None and len(at_age) == tables.age_count:
                mean[int(season) - 1, morph] = np.nan_to_num(at_age).clip(0)
        return mean
