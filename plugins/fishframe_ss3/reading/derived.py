"""DERIVED_QUANTITIES: each estimate and its standard error, under the labels of version 3.30."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from fishframe_ss3.reading.cells import number

_RENAMED_STEMS = {"SPB": "SSB", "Fstd": "annF", "TotYield": "Dead_Catch", "RetYield": "Ret_Catch"}
_RENAMED_ENDINGS = {"SPRtgt": "SPR", "Unfished": "unfished"}


class Quantity(NamedTuple):
    """An estimate and its standard error."""

    value: float = math.nan
    se: float = math.nan


def modern_label(label: str) -> str:
    """A label as version 3.30 spells it: SPB_2020 becomes SSB_2020, and Fstd_SPRtgt becomes annF_SPR."""
    stem, underscore, ending = label.partition("_")
    return _RENAMED_STEMS.get(stem, stem) + underscore + _RENAMED_ENDINGS.get(ending, ending)


class Derived(dict[str, Quantity]):
    """The quantities by label, in the report's order. A label that the report lacks gives NaN."""

    def __init__(self, section: str = "") -> None:
        super().__init__()
        for line in section.splitlines()[1:]:
            cells = line.split()
            # The table has a row of headings, and lines above it such as "F_report_basis: (F)/(Fmsy)".
            if len(cells) < 2 or cells[0].endswith(":") or cells[0].lower() == "label":
                continue
            se = number(cells[2]) if len(cells) > 2 else 0.0
            self[modern_label(cells[0])] = Quantity(number(cells[1]), se)

    def __missing__(self, label: str) -> Quantity:
        return Quantity()

    def series(self, stem: str) -> dict[int, Quantity]:
        """The quantities by year whose labels have this stem, such as SSB_2019 and SSB_2020 for "SSB"."""
        yearly_label = re.compile(rf"{stem}_(\d+)")
        by_year = {}
        for label, quantity in self.items():
            match = yearly_label.fullmatch(label)
            if match:
                by_year[int(match[1])] = quantity
        return by_year

    def years(self) -> list[int]:
        """The years that have an SSB, the forecast included."""
        return sorted(self.series("SSB"))

    def replaced(self, changes: Mapping[str, Quantity]) -> "Derived":
        """A copy in which some quantities are changed."""
        copy = Derived()
        copy.update(self)
        copy.update(changes)
        return copy
