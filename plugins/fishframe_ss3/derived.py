"""DERIVED_QUANTITIES: each estimate and its standard error, under the labels of version 3.30."""

import math
import re
from typing import NamedTuple

from fishframe_ss3.files import number

_RENAMED = {"SPB": "SSB", "Fstd": "annF", "TotYield": "Dead_Catch", "RetYield": "Ret_Catch"}
_ENDINGS = {"SPRtgt": "SPR", "Unfished": "unfished"}


class Quantity(NamedTuple):
    value: float = math.nan
    se: float = math.nan


def modern(label: str) -> str:
    stem, joint, ending = label.partition("_")
    return _RENAMED.get(stem, stem) + joint + _ENDINGS.get(ending, ending)


class Derived(dict[str, Quantity]):
    """In the report's order. A label that it lacks gives NaN."""

    def __init__(self, section: str) -> None:
        rows = (line.split() for line in section.splitlines()[1:])
        super().__init__(
            (modern(cells[0]), Quantity(number(cells[1]), number(cells[2]) if len(cells) > 2 else 0.0))
            for cells in rows
            if len(cells) > 1 and not cells[0].endswith(":") and cells[0].lower() != "label"
        )

    def __missing__(self, label: str) -> Quantity:
        return Quantity()

    def series(self, stem: str) -> dict[int, Quantity]:
        yearly = re.compile(rf"{stem}_(\d+)")
        return {int(found[1]): quantity for label, quantity in self.items() if (found := yearly.fullmatch(label))}
