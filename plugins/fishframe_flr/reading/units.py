"""The units of an FLStock, which are free text and sometimes wrong."""

from typing import NamedTuple

import numpy as np

from fishframe_flr.reading.slots import Slots

_IN_THOUSANDS = {
    **dict.fromkeys(("1", "10^0", "individuals"), 1e-3),
    **dict.fromkeys(("1000", "1000s", "10^3", "1e3", "1e+03", "thousand", "thousands", "000s"), 1.0),
    **dict.fromkeys(("1000000", "10^6", "1e6", "1e+06", "million", "millions"), 1e3),
    **dict.fromkeys(("10^9", "1e9", "1e+09", "billion", "billions"), 1e6),
}
_IN_KILOGRAMS = {
    **dict.fromkeys(("g", "gr", "gram", "grams"), 1e-3),
    **dict.fromkeys(("kg", "kgs", "kilograms"), 1.0),
    **dict.fromkeys(("t", "tonnes", "tons"), 1e3),
}


class Units(NamedTuple):
    """The factors that give thousands of fish and kilograms."""

    numbers: float
    weight: float
    notes: list[str]

    @property
    def biomass(self) -> float:
        return self.numbers * self.weight


def read_units(slots: Slots) -> Units:
    numbers = _stated(slots, "stock.n", "catch.n", _IN_THOUSANDS)
    weight = _stated(slots, "stock.wt", "catch.wt", _IN_KILOGRAMS)
    by_totals = _factor_of_totals(slots)
    notes = []
    if weight not in (None, 1.0) and by_totals == (numbers or 1.0):
        unit = slots.unit_of("stock.wt")
        notes.append(
            f'Its weights are labelled "{unit}", but its catch in tonnes shows kilograms, so they are read so.'
        )
        weight = 1.0
    if numbers is None and by_totals is not None:
        numbers = by_totals / (weight or 1.0)
    if weight is None and numbers is not None and by_totals is not None:
        weight = by_totals / numbers
    if numbers is None or weight is None:
        assumed = ["numbers are thousands"] * (numbers is None) + ["weights are kilograms"] * (weight is None)
        notes.append(f"The file does not state its units. It is ASSUMED that {' and that '.join(assumed)}.")
    numbers = numbers or 1.0
    weight = weight or 1.0
    if numbers * weight != 1:
        notes.append(f"By its units, its biomasses and catches are multiplied by {numbers * weight:g} to give tonnes.")
    return Units(numbers, weight, notes)


def _stated(slots: Slots, of_stock: str, of_catch: str, factors: dict[str, float]) -> float | None:
    """The stock's unit, or failing that the catch's."""
    return factors.get(slots.unit_of(of_stock)) or factors.get(slots.unit_of(of_catch))


def _factor_of_totals(slots: Slots) -> float | None:
    """The power of 1,000 that turns numbers times weights into the total catch, if that is stated in tonnes."""
    products = slots.catch_from_numbers()
    totals = slots.total_catch()
    is_compared = (products > 0) & (totals > 0)
    if _IN_KILOGRAMS.get(slots.unit_of("catch")) != _IN_KILOGRAMS["t"] or not is_compared.any():
        return None
    return float(1000.0 ** round(float(np.median(np.log10(totals[is_compared] / products[is_compared]))) / 3))
