"""Turning a table into what its setting holds. A setting says how with the `table` of its declaration."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from attrs import define, field, frozen

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.base.settings import Range
from fishframe.components.stock import Biology
from fishframe.components.table import GivenSeries, Table
from fishframe.population.specification.given.by_keys import ValuesByKeys
from fishframe.population.specification.given.files import open_table

_BY_AGE = ("year", "age")
_BY_REPLICATE = ("year", "replicate")


@frozen(kw_only=True, eq=False)
class ByYear(Table):
    """A schedule that has been read, and that differs between years."""

    usual: tuple[float, ...] | None = field()
    """That of the projection and of the reference points."""
    years: Mapping[int, tuple[float, ...]] = field()


@define(kw_only=True)
class Reading:
    """The reading of one setting's table, and what the report and the later checks need to know of it."""

    table: Table
    place: str
    """The setting's dotted name."""
    quantity: str
    declared: Mapping[str, Any]
    """What the setting's declaration says, such as its range."""
    history: range
    recent: range
    """The years whose mean goes on into the projection."""
    first_year: int | None
    """That of the index to which the setting belongs, if it has one."""

    sentences: list[str] = field(factory=list)
    """For the report's assumptions."""
    doubts: list[str] = field(factory=list)
    replicates: dict[str, int] = field(factory=dict)
    """By file, the number of replicates, if the values differ between them."""
    _ages: list[tuple[ValuesByKeys, Callable[[range], range]]] = field(factory=list, init=False)
    """Each table with ages, and the function that gives the ages that it must have, from those of the stock."""

    def values(self) -> Any:
        """What stands in place of the table."""
        read = {
            "age": self._schedule,
            "f-at-age": self._f_at_age,
            "age-alone": self._by_age_alone,
            "numbers": self._numbers,
            "first-year": self._first_year,
            "survivors": self._survivors,
            "history": self._history,
            "recruits": self._recruits,
            "gaps": self._with_gaps,
            "errors": self._errors,
        }[self.declared.get("table") or "age"]
        if self.table.future and read not in (self._schedule, self._f_at_age, self._errors):
            raise InputError("does not apply to this setting. Leave it out.", f"{self.place}.future")
        return read()

    def require_ages_of(self, model: Biology) -> None:
        """Refuse a table whose ages are not those of its stock. They are known only once the stock is built."""
        stock_ages = range(int(model.ages[0]), int(model.ages[-1]) + 1)
        of_stock = f"The stock has ages {stock_ages[0]} to {stock_ages[-1]}."
        for values, needed_of in self._ages:
            given = values.span("age")
            for age in needed_of(stock_ages):
                if age not in given:
                    raise values.lacks(f"age {age}", of_stock)
            for age in (given[0], given[-1]):
                if age not in stock_ages:
                    raise values.error(f"is not an age of the stock. {of_stock}", f"age {age}")

    def forget_files(self) -> None:
        """Let go of the tables' cells, which would otherwise travel to every worker."""
        self._ages.clear()

    def _open(self, keys: Sequence[str], table: Table | None = None) -> ValuesByKeys:
        allowed = self.declared.get("range", Range())
        values, doubts = open_table(table or self.table, self.quantity, keys, allowed, self.declared.get("unit", ""))
        self.doubts += doubts
        return values

    def _at_age(self, values: ValuesByKeys, years: range, needed_of: Callable[[range], range] | None = None) -> Array:
        """[year, age]. By default the table must have every age of the stock."""
        self._ages.append((values, needed_of or _every_age))
        return values.array({"year": years, "age": values.span("age")})

    def _schedule(self) -> tuple[float, ...] | ByYear:
        values = self._open(_BY_AGE)
        if not values.has("year") and self.table.future is None:
            return _plain(self._at_age(values, self.history[:1])[0])
        last_year = max(values.span("year")[-1], self.history[-1]) if values.has("year") else self.history[-1]
        return self._by_year(values, range(self.history.start, last_year + 1))

    def _f_at_age(self) -> ByYear:
        values = self._open(_BY_AGE)
        values.span("year")
        return self._by_year(values, self.history)

    def _by_year(self, values: ValuesByKeys, years: range) -> ByYear:
        by_year = dict(zip(years, self._at_age(values, years), strict=True))
        if self.table.future is None:
            usual = np.mean([by_year[year] for year in self.recent], axis=0)
            source = f"its mean of {_period(self.recent)}"
        else:
            usual = self._future_at_age(self.table.future)
            source = f"it from {self.table.future.file.name}"
        # Reference points may follow the projected years of a table.
        points = "reference points of history" if years[-1] > self.history[-1] else "reference points"
        self._say(values, years, f"The later years and the {points} take {source}.")
        plain_years = {year: _plain(at_age) for year, at_age in by_year.items()}
        return ByYear(file=self.table.file, usual=_plain(usual), years=plain_years)

    def _future_at_age(self, table: Table) -> Array:
        values = self._open(_BY_AGE, table)
        years = values.span("year") if values.has("year") else self.history[:1]
        if len(years) > 1:
            cause = f"has {len(years)} years, but {self.place}.future must be by age alone."
            raise values.error(f"{cause} Put projected years that differ in the same table as those of history.")
        return np.asarray(self._at_age(values, years)[0])

    def _by_age_alone(self) -> tuple[float, ...]:
        return _plain(self._at_age(self._open(["age"]), self.history[:1])[0])

    def _numbers(self) -> tuple[tuple[float, ...], ...]:
        values = self._open(_BY_AGE)
        years = self._to_the_year_after_history(values)
        self._say(values, years)
        return tuple(map(_plain, self._at_age(values, years)))

    def _to_the_year_after_history(self, values: ValuesByKeys) -> range:
        """The numbers that start the projection are the survivors of history, so a table may have that year too."""
        has_next_year = self.history.stop in values.span("year")
        return range(self.history.start, self.history.stop + 1) if has_next_year else self.history

    def _first_year(self) -> tuple[float, ...]:
        values = self._open(_BY_AGE)
        self._say(values, self.history[:1])
        return _plain(self._at_age(values, self.history[:1])[0])

    def _survivors(self) -> ByYear:
        """The table labels a factor with the year whose starting numbers it multiplies. The engine, the year before."""
        values = self._open(_BY_AGE)
        years = self._to_the_year_after_history(values)[1:]
        factors = self._at_age(values, years, _all_but_the_first)
        self._say(values, years)
        by_year = {year - 1: _plain(at_age) for year, at_age in zip(years, factors, strict=True)}
        return ByYear(file=self.table.file, usual=None, years=by_year)

    def _history(self) -> tuple[float, ...]:
        values = self._open(["year"])
        values.span("year")
        self._say(values, self.history)
        return _plain(values.array({"year": self.history}))

    def _recruits(self) -> tuple[float, ...]:
        """From a table of numbers at age, they are the first age."""
        values = self._open(_BY_AGE)
        years = range(self.history.start, max(values.span("year").stop, self.history.start + 1))
        ages = range(1)
        if values.has("age"):
            self._ages.append((values, _only_the_first))
            ages = values.span("age")[:1]
        self._say(values, years)
        return _plain(values.array({"year": years, "age": ages})[:, 0])

    def _with_gaps(self) -> tuple[float, ...]:
        values = self._open(["year"])
        years = range(self.first_year or self.history.start, min(values.span("year").stop, self.history.stop))
        if not years or values.span("year").start > years[-1]:
            raise values.error(f"has none of the years of history, {_period(self.history)}.")
        self._say(values, years)
        return _plain(values.array({"year": years}, gaps=True))

    def _errors(self) -> GivenSeries:
        """They may start late and end early, but there may be no gap. `future` goes on from the end of history."""
        values = self._open(_BY_REPLICATE)
        first_year = max(values.span("year").start, self.history.start)
        stop = self.history.stop if self.table.future else values.span("year").stop
        if first_year >= stop:
            raise values.error(f"has none of the years of history, {_period(self.history)}.")
        parts = [self._by_replicate(self.table, values, range(first_year, stop))]
        if self.table.future is not None:
            values = self._open(_BY_REPLICATE, self.table.future)
            years = range(stop, max(values.span("year").stop, stop + 1))
            parts.append(self._by_replicate(self.table.future, values, years))

        count = min(self.replicates.values(), default=1)
        parts = [np.broadcast_to(part[:, :count], (len(part), count)) for part in parts]
        before = np.full((first_year - self.history.start, count), np.nan)
        return GivenSeries(file=self.table.file, future=self.table.future, values=np.concatenate([before, *parts]))

    def _by_replicate(self, table: Table, values: ValuesByKeys, years: range) -> Array:
        """[year, replicate]. Replicates are numbered from 1, as in R, unless there is one with the number 0."""
        replicates = values.span("replicate") if values.has("replicate") else range(1)
        if len(replicates) > 1:
            replicates = range(min(replicates.start, 1), replicates.stop)
            self.replicates[str(table.file)] = len(replicates)
            remark = f"Its replicate {replicates[0]} is replicate 0 in the results."
        else:
            remark = "All replicates share these values."
        self._say(values, years, remark, table)
        return values.array({"year": years, "replicate": replicates})

    def _say(self, values: ValuesByKeys, used: range, remark: str = "", table: Table | None = None) -> None:
        if not used:
            raise values.error(f"has no year for {self.place}, since history has only {self.history[0]}.")
        sentence = f"{(table or self.table).file.name} gives {self.place} for {_period(used)}."
        if values.has("year"):
            given = values.span("year")
            unused = [
                _period(years) for years in (range(given.start, used.start), range(used.stop, given.stop)) if years
            ]
            if unused:
                sentence += f" Its values for {' and '.join(unused)} are not used there."
        self.sentences.append(f"{sentence} {remark}".rstrip())


def _every_age(ages: range) -> range:
    return ages


def _all_but_the_first(ages: range) -> range:
    return ages[1:]


def _only_the_first(ages: range) -> range:
    return ages[:1]


def _plain(values: Array) -> tuple[float, ...]:
    return tuple(values.tolist())


def _period(years: range) -> str:
    return str(years[0]) if len(years) == 1 else f"{years[0]}-{years[-1]}"
