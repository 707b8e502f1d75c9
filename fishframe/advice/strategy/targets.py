"""Management targets, as they are typed: "ssb > 0.2 ssb0". They are matched against a pattern, and never evaluated."""

import re

import attrs
import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.components.values.status import StatusDistribution

_MULTIPLE = r"(?:(?P<number>\d+\.?\d*|\.\d+)(?P<percent>%)?[*x]?)?"
_BIOMASS, _F = r"s{0,2}b_?(?P<point>msy|0)", r"f_?msy"
_STOCK = [rf"s{{0,2}}b>=?{_MULTIPLE}{_BIOMASS}", rf"s{{0,2}}b/{_BIOMASS}>=?{_MULTIPLE}(?<=[\d.%])"]
_HARVEST = [rf"f<=?{_MULTIPLE}{_F}", rf"f/{_F}<=?{_MULTIPLE}(?<=[\d.%])"]
_FORMS = (
    'The forms are "ssb > ssb_msy", "ssb > 0.5 ssb_msy", "ssb > 0.2 ssb0", "f < f_msy" and "f < 0.8 f_msy"; one on ssb '
    'and one on f joined by "and"; or "green". Put a target in quotes, or the shell takes its > for a file.'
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
        target, plain = cls(text=text.strip()), "b > b_msy and f < f_msy" if text.strip().lower() == "green" else text
        for part in re.split(r"\band\b", plain.lower()[:200]):
            part = re.sub(r"(?<![\d.])\s+|\s+(?![\d.])", "", part)  # but "0 5" is not to become "05"
            on_stock, on_harvest = (_matched(part, forms) for forms in (_STOCK, _HARVEST))
            if on_stock and target.stock is None:
                point = "ssb0" if on_stock["point"] == "0" else "ssb_msy"
                target = attrs.evolve(target, stock=_multiple(on_stock), biomass=point)
            elif on_harvest and target.harvest is None:
                target = attrs.evolve(target, harvest=_multiple(on_harvest))
            else:
                raise InputError(f'"{text}" is not a target. {_FORMS}', "--target")
        if 0 in (target.stock, target.harvest):
            raise InputError(f'"{text}" has a multiple of 0, but it must be above 0.', "--target")
        if target.biomass == "ssb0" and (target.stock or 0) > 2:
            raise InputError(f'"{text}" asks for more than twice unfished SSB. For 20%, write 0.2 or 20%.', "--target")
        return target

    @property
    def ratios(self) -> list[str]:
        return [name for name in ("stock", "harvest") if getattr(self, name) is not None]

    def margins(self, status: StatusDistribution) -> Array:
        """Above zero for each part whose medians meet it, and the larger the further they do; at most 1."""
        margins = np.ones_like(status.weight, dtype=float)
        if self.stock is not None:
            margins = np.minimum(margins, (status.stock - self.stock) / (status.stock + self.stock))
        if self.harvest is not None:
            margins = np.minimum(margins, (self.harvest - status.harvest) / (self.harvest + status.harvest))
        return margins

    def chances(self, status: StatusDistribution) -> Array:
        """Each part's probability of meeting it."""
        scaled = attrs.evolve(
            status, stock=status.stock / (self.stock or 1), harvest=status.harvest / (self.harvest or 1)
        )
        quadrants = scaled.quadrants_by_part()
        also = "orange" if self.harvest is None else "yellow" if self.stock is None else ""
        return np.asarray(quadrants["green"] + quadrants.get(also, 0.0))


def _matched(text: str, forms: list[str]) -> re.Match[str] | None:
    return next((found for form in forms if (found := re.fullmatch(form, text))), None)


def _multiple(found: re.Match[str]) -> float:
    return float(found["number"] or 1) / (100 if found["percent"] else 1)
