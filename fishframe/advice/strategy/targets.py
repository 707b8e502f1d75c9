"""Management targets, as they are typed: "ssb > 0.2 ssb0". They are matched against a pattern, and never evaluated."""

import re

import attrs
import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.base.options import option_place
from fishframe.components.values.status import StatusDistribution

_MULTIPLE = r"(?:(?P<number>\d+\.?\d*|\.\d+)(?P<percent>%)?[*x]?)?"
_BIOMASS_POINT = r"s{0,2}b_?(?P<point>msy|0|f=?0)"
_POINTS = {"msy": "ssb_msy", "0": "ssb0", "f0": "ssb_f0", "f=0": "ssb_f0"}
_F_POINT = r"f_?msy"
# Each can be written in two ways: "ssb > 0.5 ssb_msy", or "ssb / ssb_msy > 0.5".
_STOCK_FORMS = [rf"s{{0,2}}b>=?{_MULTIPLE}{_BIOMASS_POINT}", rf"s{{0,2}}b/{_BIOMASS_POINT}>=?{_MULTIPLE}(?<=[\d.%])"]
_HARVEST_FORMS = [rf"f<=?{_MULTIPLE}{_F_POINT}", rf"f/{_F_POINT}<=?{_MULTIPLE}(?<=[\d.%])"]
_SPACE_OUTSIDE_NUMBERS = re.compile(r"(?<![\d.])\s+|\s+(?![\d.])")
"""A space between digits stays, so that "0 5" does not become "05"."""
_MOST_LETTERS = 200
_HOW_TO_WRITE = (
    'The forms are "ssb > ssb_msy", "ssb > 0.5 ssb_msy", "ssb > 0.2 ssb0", "ssb > 0.2 ssb_f0", "f < f_msy" and '
    '"f < 0.8 f_msy"; one on ssb and one on f joined by "and"; or "green". Put a target in quotes, or the shell takes '
    "its > for a file."
)


@frozen(kw_only=True)
class Target:
    """SSB above `stock` times its reference point `biomass`, F below `harvest` times Fmsy, or both."""

    text: str
    biomass: str = "ssb_msy"
    stock: float | None = None
    harvest: float | None = None

    @classmethod
    def parse(cls, text: str) -> "Target":
        target = cls(text=text.strip())
        conditions = "b > b_msy and f < f_msy" if target.text.lower() == "green" else text.lower()
        for condition in re.split(r"\band\b", conditions[:_MOST_LETTERS]):
            compact = _SPACE_OUTSIDE_NUMBERS.sub("", condition)
            on_stock = _matched(compact, _STOCK_FORMS)
            on_harvest = _matched(compact, _HARVEST_FORMS)
            if on_stock and target.stock is None:
                point = _POINTS[on_stock["point"]]
                target = attrs.evolve(target, stock=_multiple(on_stock), biomass=point)
            elif on_harvest and target.harvest is None:
                target = attrs.evolve(target, harvest=_multiple(on_harvest))
            else:
                raise _error(text, f"is not a target. {_HOW_TO_WRITE}")
        if 0 in (target.stock, target.harvest):
            raise _error(text, "has a multiple of 0, but it must be above 0.")
        if target.biomass != "ssb_msy" and (target.stock or 0) > 2:
            raise _error(text, "asks for more than twice unfished SSB. For 20%, write 0.2 or 20%.")
        return target

    @property
    def ratios(self) -> list[str]:
        """Which of "stock" and "harvest" it reads."""
        limits = {"stock": self.stock, "harvest": self.harvest}
        return [name for name, limit in limits.items() if limit is not None]

    def margins(self, status: StatusDistribution) -> Array:
        """For each part, how well its medians meet the target. It is above 0 where they do, and at most 1."""
        margins = np.ones_like(status.weight, dtype=float)
        if self.stock is not None:
            margins = np.minimum(margins, (status.stock - self.stock) / (status.stock + self.stock))
        if self.harvest is not None:
            margins = np.minimum(margins, (self.harvest - status.harvest) / (self.harvest + status.harvest))
        return margins

    def chances(self, status: StatusDistribution) -> Array:
        """Each part's probability of meeting the target."""
        # Against the target's own limits, meeting both of them is the green quadrant.
        stock = status.stock / (self.stock or 1)
        harvest = status.harvest / (self.harvest or 1)
        quadrants = attrs.evolve(status, stock=stock, harvest=harvest).quadrants_by_part()
        if self.harvest is None:
            return quadrants["green"] + quadrants["orange"]
        if self.stock is None:
            return quadrants["green"] + quadrants["yellow"]
        return quadrants["green"]


def _matched(text: str, forms: list[str]) -> re.Match[str] | None:
    matches = (re.fullmatch(form, text) for form in forms)
    return next(filter(None, matches), None)


def _multiple(match: re.Match[str]) -> float:
    number = float(match["number"] or 1)
    return number / 100 if match["percent"] else number


def _error(text: str, cause: str) -> InputError:
    return InputError(f'"{text}" {cause}', option_place("target"))
