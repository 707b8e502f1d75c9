"""Which years of an FLStock are assessed. It may also have empty years, a year without catch, and a forecast."""

from typing import NamedTuple

import numpy as np

from fishframe_flr.reading.slots import Slots
from fishframe_flr.stock import Array, Tables

_NEEDED = {
    "numbers": "stock.n",
    "f": "harvest",
    "m": "m",
    "weight": "stock.wt",
    "maturity": "mat",
    "f_before": "harvest.spwn",
    "m_before": "m.spwn",
}
_MOST_YEARS_AVERAGED = 10


class Span(NamedTuple):
    years: range
    """The latest run of years that have all that SSB and Fbar need."""
    end_year: int
    next_numbers: Array | None
    notes: list[str]


def choose_years(slots: Slots, tables: Tables, catch: Array) -> Span:
    has_gap = {
        slot: np.asarray(np.isnan(getattr(tables, name)).any(axis=(0, 2, 3, 4))) for name, slot in _NEEDED.items()
    }
    has_fish = np.asarray((tables.numbers[..., 1:] > 0).any(axis=(2, 3, 4)).all(axis=0))
    has_gap["stock.n"] = has_gap["stock.n"] | ~has_fish
    is_whole = ~np.any(list(has_gap.values()), axis=0)

    def lacking(row: int) -> str:
        return " and ".join(slot for slot, gaps in has_gap.items() if gaps[row])

    if not is_whole.any():
        row = int(np.flatnonzero(has_fish)[-1]) if has_fish.any() else 0
        raise slots.stock.error(f"has no year with all that SSB needs: {slots.years[row]} has gaps in {lacking(row)}.")
    last = int(np.flatnonzero(is_whole)[-1])
    first = int(np.flatnonzero(~is_whole[:last]).max(initial=-1)) + 1
    years = slots.years[first : last + 1]
    notes = []
    if has_fish[:first].any():
        notes.append(
            f"The years before {years[0]} are left out, because {years[0] - 1} has gaps in {lacking(first - 1)}."
        )
    if has_fish[last + 1 :].any():
        notes.append(
            f"The years after {years[-1]} are left out, because {years[-1] + 1} has gaps in {lacking(last + 1)}."
        )

    end = last
    with_catch = np.flatnonzero(catch[first : last + 1] > 0)
    if with_catch.size and first + with_catch[-1] < last:
        end = first + int(with_catch[-1])
        notes.append(f"It has no catch after {slots.years[end]}, so that is the last assessed year.")
    forecast = _first_forecast_row(tables, first, end)
    if forecast is not None:
        end = forecast - 1
        notes.append(
            f"From {slots.years[forecast]} on, its weights are means of earlier years, as in a forecast. So "
            f"{slots.years[end]} is taken as the last assessed year."
        )
    return Span(years, slots.years[end], _next_numbers(tables, end + 1), notes)


def _first_forecast_row(tables: Tables, first: int, last: int) -> int | None:
    """FLR's stf gives every year of a forecast the mean weights of the last few assessed years.

    A projection may then work out the catch's weights again from the landings and discards, so either kind will do.
    """
    rows = [
        _first_row_of_means(np.concatenate([tables.weight[0], in_catch[0]], axis=-1), first, last)
        for in_catch in (tables.catch_weight, tables.landed_weight)
    ]
    return min((row for row in rows if row is not None), default=None)


def _first_row_of_means(weights: Array, first: int, last: int) -> int | None:
    def are_same(one: Array, other: Array) -> bool:
        return bool(np.allclose(one, other, rtol=1e-6, atol=0))

    row = last
    while row > first and are_same(weights[row - 1], weights[last]):
        row -= 1
    counts = range(2, min(_MOST_YEARS_AVERAGED, row - first) + 1)
    return row if any(are_same(weights[row - count : row].mean(axis=0), weights[row]) for count in counts) else None


def _next_numbers(tables: Tables, row: int) -> Array | None:
    if row == tables.numbers.shape[1]:
        return None
    numbers = tables.numbers[:, row, 0]
    survivors = numbers[..., 1:]
    return numbers if np.isfinite(survivors).all() and survivors.any(axis=(1, 2)).all() else None
