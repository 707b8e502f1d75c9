"""The arrays of an FLStock, checked and with their axes in our order."""

import numpy as np

from fishframe import RObject
from fishframe_flr.stock import Array, without_copies

_AXES = 6
_SHARES = ("harvest.spwn", "m.spwn")
_OF_THE_CATCH = ("catch", "landings", "discards")


class Slots:
    """`slots["m"]` is [iteration, year, season, unit, age]. Iterations that are all the same are kept once."""

    def __init__(self, stock: RObject) -> None:
        self.stock = stock
        numbers = stock["stock.n"]
        self._labels = numbers.dimnames
        if len(self._labels) != _AXES or not all(self._labels):
            raise numbers.error("must be an FLQuant, with labels on each of its six axes.")
        self.ages = _consecutive(numbers, self._labels[0], "ages")
        self.years = _consecutive(numbers, self._labels[1], "years")
        if len(self.ages) < 2:
            raise numbers.error("has only one age, and a stock without ages cannot be read.")
        self.units = self._labels[2]
        self.areas = len(self._labels[4])
        self.iterations = 1
        """The most that any slot has shown so far."""
        self.range = dict(zip(stock["range"].names, stock["range"].numbers().ravel().tolist(), strict=False))
        self._tables: dict[str, Array] = {}

    def __getitem__(self, name: str) -> Array:
        if name not in self._tables:
            self._tables[name] = self._read(name)
        return self._tables[name]

    def unit_of(self, name: str) -> str:
        unit = self.stock[name].get("units")
        return "".join(unit.texts()).lower().replace(" ", "") if unit else ""

    def catch_from_numbers(self) -> Array:
        """By year, in the file's own units, as the median of the iterations. NaN in a year without numbers."""
        products = self["catch.n"] * self["catch.wt"]
        has_values = np.isfinite(products).any(axis=(2, 3, 4))
        return np.asarray(np.median(np.where(has_values, np.nansum(products, axis=(2, 3, 4)), np.nan), axis=0))

    def total_catch(self) -> Array:
        """The same from the slot of totals."""
        totals = self.stock["catch"].numbers()
        if totals.ndim != _AXES or totals.shape[1] != len(self.years):
            return np.full(len(self.years), np.nan)
        return np.asarray(np.median(totals.sum(axis=(0, 2, 3, 4)), axis=1))

    def _read(self, name: str) -> Array:
        slot = self.stock[name]
        values = slot.numbers()
        wanted = tuple(map(len, self._labels[:-1]))
        if values.shape[:-1] != wanted or not values.size or slot.dimnames[:2] != self._labels[:2]:
            raise slot.error("does not have the ages, years, units, seasons and areas of stock.n.")
        iterations = values.shape[-1]
        if iterations > 1 and self.iterations not in (1, iterations):
            raise slot.error(f"has {iterations} iterations, but another slot has {self.iterations}.")
        self.iterations = max(self.iterations, iterations)

        table = without_copies(values.transpose(5, 1, 3, 2, 4, 0))
        table = table.reshape(*table.shape[:3], -1, len(self.ages))
        is_wrong = np.isinf(table) | (table < 0) | (table > 1 if name in _SHARES else False)
        if name.startswith(_OF_THE_CATCH):
            # These are often ratios, or hold a code for what is missing.
            return np.where(is_wrong, np.nan, table)
        if is_wrong.any():
            place = tuple(np.argwhere(is_wrong)[0])
            rule = "a share from 0 to 1" if name in _SHARES else "a finite number of at least 0"
            when = f"at age {self.ages[place[-1]]} in {self.years[place[1]]}"
            raise slot.error(f"is {table[place]:g} {when}. It must be {rule}.")
        return table


def _consecutive(slot: RObject, labels: tuple[str, ...], what: str) -> range:
    numbers = [label.removesuffix("+") for label in labels]
    if numbers[0].isdecimal():
        values = range(int(numbers[0]), int(numbers[0]) + len(numbers))
        if list(map(str, values)) == numbers:
            return values
    raise slot.error(f'must have consecutive {what}, but has "{labels[0]}" to "{labels[-1]}".')
