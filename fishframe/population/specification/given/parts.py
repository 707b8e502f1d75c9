"""A model's stocks, fleets and indices, with the values of one year in place of their tables."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import attrs

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, within
from fishframe.components.fleet import Fleet
from fishframe.components.sampling import Index
from fishframe.components.stock import Biology, Stock
from fishframe.components.table import Table
from fishframe.population.specification.given.f_at_age import with_f_and_selectivity
from fishframe.population.specification.given.files import as_settings
from fishframe.population.specification.given.readings import ByYear, Reading
from fishframe.population.specification.given.walking import Site, with_tables_replaced
from fishframe.population.specification.settings import PastSettings


class GivenParts:
    """Reads every table once. A model that names no table gets its own settings back."""

    def __init__(self, written: PastSettings, seasons: Array) -> None:
        self._written = written
        self._seasons = seasons
        self._readings: list[Reading] = []
        self._unchecked: list[tuple[str, Reading]] = []
        """The readings whose ages are still to be checked, each after the name of its stock."""

        self._stocks = {name: self._read(stock, ("stocks", name), name) for name, stock in written.stocks.items()}
        fleets = {name: self._read(fleet, ("fleets", name)) for name, fleet in written.fleets.items()}
        self._indices = {
            name: self._read(index, ("indices", name), index.stock) for name, index in written.indices.items()
        }
        usual_stocks = _in_year(self._stocks, None, "stocks")
        usual_models = {name: self._grid(name, stock) for name, stock in usual_stocks.items()}
        self._check_ages(usual_models)
        self._fleets: dict[str, Fleet] = {}
        for name, fleet in fleets.items():
            with within(f"fleets.{name}"):
                self._fleets[name] = with_f_and_selectivity(fleet, usual_models)
        self._years_of_gears = _years_in(self._fleets) | _years_in(self._indices)

        self.settings: PastSettings = attrs.evolve(
            written, stocks=usual_stocks, fleets=self.fleets_in(None), indices=self.indices_in(None)
        )
        """The settings with the usual schedules, which are those of the projection."""
        self.models = {name: self._with_other_years(name, grid) for name, grid in usual_models.items()}
        """By stock, the models of its grid."""

    @property
    def has_tables(self) -> bool:
        """Whether the model names any table."""
        return bool(self._readings)

    def fleets_in(self, year: int | None) -> Mapping[str, Fleet]:
        """The fleets as they are in a year, or with None as they usually are."""
        fleets: Mapping[str, Fleet] = _in_year(self._fleets, year, "fleets") if self._years_of_gears else self._fleets
        return fleets

    def indices_in(self, year: int | None) -> Mapping[str, Index]:
        """The same for the indices."""
        indices: Mapping[str, Index] = self._indices
        return _in_year(indices, year, "indices") if self._years_of_gears else indices

    def assumptions(self) -> tuple[str, ...]:
        """A sentence on each table by year."""
        return tuple(sentence for reading in self._readings for sentence in reading.sentences)

    def warnings(self) -> tuple[str, ...]:
        """What was doubtful in reading the files."""
        return tuple(dict.fromkeys(doubt for reading in self._readings for doubt in reading.doubts))

    def given_replicates(self) -> dict[str, int]:
        """By file, the number of replicates for which it has values."""
        return {file: count for reading in self._readings for file, count in reading.replicates.items()}

    def _read(self, part: Any, names: tuple[str, ...], own_stock: str | None = None) -> Any:
        """A fleet has no stock of its own. Its tables are by stock, so the innermost name of a stock says whose."""
        written = self._written

        def read(table: Table, site: Site) -> Any:
            stock = own_stock or next((name for name in reversed(site.names) if name in written.stocks), "")
            reading = Reading(
                table=table,
                place=".".join(site.names),
                quantity=site.setting,
                declared=site.declared,
                history=written.years,
                first_year=written.indices[names[1]].first_year if names[0] == "indices" else None,
                recent=written.years[written.recent(stock)],
            )
            self._readings.append(reading)
            self._unchecked.append((stock, reading))
            with as_settings(), _blamed_on(reading):
                return reading.values()

        return with_tables_replaced(part, read, Site(names))

    def _check_ages(self, models: Mapping[str, Sequence[Biology]]) -> None:
        """A stock that does not exist is refused later, with the names of those that do."""
        while self._unchecked:
            stock, reading = self._unchecked.pop(0)
            if models.get(stock):
                with _blamed_on(reading):
                    reading.require_ages_of(models[stock][0])
            reading.forget_files()

    def _grid(self, name: str, stock: Stock) -> list[Biology]:
        with within(f"stocks.{name}"):
            biology = stock.biology(self._seasons.copy())
        return [biology] if isinstance(biology, Biology) else list(biology)

    def _with_other_years(self, name: str, grid: list[Biology]) -> list[Biology]:
        """The models with schedules for each year that has its own in any table, so that it gets its own engine."""
        stock = self._stocks[name]
        own_years = _years_in(stock)
        if not own_years and not self._years_of_gears:
            return grid
        # Years that held the very same models would be taken to have the same gears too.
        grids = {year: [attrs.evolve(model) for model in grid] for year in self._years_of_gears - own_years}
        grids |= {year: self._grid(name, _in_year(stock, year, f"stocks.{name}")) for year in own_years}

        last_year = self._written.last_year
        models = []
        for position, model in enumerate(grid):
            in_years = {year: models_of_year[position] for year, models_of_year in sorted(grids.items())}
            past = {year: other.past.get(year, other) for year, other in in_years.items() if year <= last_year}
            future = {year: other.future.get(year, other) for year, other in in_years.items() if year > last_year}
            models.append(attrs.evolve(model, past={**model.past, **past}, future={**model.future, **future}))
        return models


@contextmanager
def _blamed_on(reading: Reading) -> Iterator[None]:
    """Name the setting, and then the file and the place in it."""
    try:
        yield
    except InputError as error:
        if not error.source:
            raise
        raise InputError(str(error), reading.place) from None


def _in_year(part: Any, year: int | None, place: str) -> Any:
    def of_year(table: Table, _: Site) -> Any:
        if not isinstance(table, ByYear):
            return table
        return table.usual if year is None else table.years.get(year, table.usual)

    return with_tables_replaced(part, of_year, Site((place,)))


def _years_in(part: Any) -> set[int]:
    """The years for which any of its tables has a schedule."""
    years: set[int] = set()

    def note(table: Table, _: Site) -> Table:
        if isinstance(table, ByYear):
            years.update(table.years)
        return table

    with_tables_replaced(part, note, Site(()))
    return years
