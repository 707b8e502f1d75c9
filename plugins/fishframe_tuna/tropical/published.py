"""The published figures. The larger sets are in tables/, each with its source.

Unless noted, the source is ICCAT (2025), the multi-stock tropical tuna MSE specification, and its assessment reports.
"""

import csv
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# These are the years of history.
FIRST_YEAR = 1950
LAST_YEAR = 2022
YEAR_COUNT = LAST_YEAR - FIRST_YEAR + 1


class Species(NamedTuple):
    """What all the assessment models of one stock share."""

    last_assessed: int
    """The last year of its assessment."""
    length_weight: tuple[float, float]
    """a and b for kilograms from centimetres: the Atlantic table of IRD's t3 (github.com/OB7-IRD/t3)."""
    length_cv: tuple[float, float]
    """The CV of length at age, in young fish and in old fish."""
    maturity_at_length: tuple[float, float] | None
    """Length at 50% and slope per centimetre, read from figures. Bigeye matures by age."""
    flat_top: bool
    """Whether its stock-recruit curve is level above SSB0."""
    index_autocorrelation: float
    """The middle of the range over the grid, read from a figure."""


SPECIES = {
    "BET": Species(
        last_assessed=2019,
        length_weight=(2.396e-5, 2.9774),
        length_cv=(0.1, 0.067),
        maturity_at_length=None,
        flat_top=False,
        index_autocorrelation=0.54,
    ),
    "SKJ": Species(
        last_assessed=2020,
        length_weight=(7.48e-6, 3.2526),
        length_cv=(0.2, 0.2),
        maturity_at_length=(42.0, 0.226),
        flat_top=False,
        index_autocorrelation=-0.24,
    ),
    "YFT": Species(
        last_assessed=2022,
        length_weight=(2.1527e-5, 2.976),
        length_cv=(0.122, 0.074),
        maturity_at_length=(115.0, 0.158),
        flat_top=True,
        index_autocorrelation=0.37,
    ),
}

BIGEYE_MATURITY = (0, 0, 0, 0.5, 1, 1, 1, 1, 1, 1, 1)
"""By age class, from 0."""

FLEET_STOCKS = {
    "PS": ("BET", "SKJ", "YFT"),
    "PSBB_GH": ("BET", "SKJ", "YFT"),
    "Dakar_BB": ("BET", "SKJ", "YFT"),
    "North_BB": ("BET", "SKJ", "YFT"),
    "JP_LL": ("BET", "YFT"),
    "Other_LL": ("BET", "SKJ", "YFT"),
    "CTP_LL": ("BET",),
    "RR_US": ("BET", "YFT"),
    "HL_Bra": ("BET", "YFT"),
    "West_PS": ("BET", "YFT"),
    "Others": ("BET", "YFT"),
}
"""The stocks that each fleet catches (Table 7)."""


@cache
def table(name: str, stock: str) -> tuple[dict[str, str], ...]:
    """One stock's rows of a table in tables/. Every cell is text."""
    text = (files("fishframe_tuna.tropical") / "tables" / f"{name}.csv").read_text(encoding="utf-8")
    rows = csv.DictReader(line for line in text.splitlines() if not line.startswith("#"))
    return tuple(row for row in rows if row["stock"] == stock)


def series(cell: str) -> Array:
    """A cell that holds a whole series, separated by spaces."""
    return np.array(cell.split(), dtype=float)
