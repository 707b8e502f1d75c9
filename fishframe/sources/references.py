"""The reference points that SSB and F are set against: the source's own, or numbers that the user gives."""

import math
import re
from typing import TYPE_CHECKING

import attrs
import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.base.options import option_place
from fishframe.components.assessment import Assessment
from fishframe.sources.estimates import StatusTable
from fishframe.tables.numbers import read_number

if TYPE_CHECKING:
    import xarray as xr  # A worker imports this module, and needs no xarray.

ABSOLUTE_SSB = "ssb"
ABSOLUTE_F = "f"
"""These two stand in place of a reference point where SSB or F itself is wanted."""

_STOCK_REFERENCE = re.compile(
    r"\s*(?:(?P<number>\d*\.?\d+)\s*(?P<percent>%?)\s*\*?\s*)?(?P<point>ssb_?msy|ssb0|ssb_?f=?0)\s*"
)
_HARVEST_REFERENCES = ("f_msy", "f_spr", "f_btgt")
_TONNES = re.compile(r"\s*(t|tonnes)$")
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
"""150.000 is 150,000 in much of the world."""
_MOST_TIMES_THE_REFERENCE = 200
_MOST_TIMES_THE_LARGEST_SSB = 50
_MOST_TIMES_THE_LARGEST_F = 10
_LARGEST_USUAL_F = 3


@frozen(kw_only=True)
class References:
    """Stock is SSB over `multiple` times the point `biomass`, and harvest is F over the point `f`.

    Where `biomass` is `ABSOLUTE_SSB`, `multiple` is the reference point itself, in tonnes. Where `f` is `ABSOLUTE_F`,
    the reference point is `f_value`.
    """

    biomass: str = "ssb_msy"
    multiple: float = 1.0
    f: str = "f_msy"
    f_value: float = 1.0
    are_needed: bool = True
    """False for a job that shows no status. A table of SSB and F may then lack its reference points."""

    @classmethod
    def parse(cls, stock: str | float, harvest: str | float) -> "References":
        biomass, multiple = _parse_stock(stock)
        f, f_value = _parse_harvest(str(harvest))
        return cls(biomass=biomass, multiple=multiple, f=f, f_value=f_value)

    @property
    def are_of_msy(self) -> bool:
        return self.biomass == "ssb_msy" and self.f == "f_msy"

    @property
    def stock_is_number(self) -> bool:
        return self.biomass == ABSOLUTE_SSB

    @property
    def harvest_is_number(self) -> bool:
        return self.f == ABSOLUTE_F

    @property
    def has_number(self) -> bool:
        return self.stock_is_number or self.harvest_is_number

    def require_given_by(self, run: Assessment) -> None:
        """A reader that does not know of numbers might take "ssb" for one of its reference points."""
        if self.has_number and not run.has_absolute_status:
            argument = "stock_reference" if self.stock_is_number else "harvest_reference"
            cause = "cannot be a number here: this kind of assessment gives its status only as ratios."
            if run.has_own_model:
                cause += " If an earlier fishframe made the fit, fit it again."
            raise InputError(cause, option_place(argument))
        if self.biomass == "ssb_f0" and not run.has_ssb_f0():
            raise InputError("holds no SSB without fishing of its own, so its status cannot be set against ssb_f0.")

    def stock_basis(self, basis: str) -> str:
        """What an axis says of the stock, given what it would say if the user had given no number."""
        if not self.stock_is_number:
            return basis
        return f"{basis.partition('/')[0]}/({self.multiple:,.10g} t)"

    def harvest_basis(self, basis: str) -> str:
        if not self.harvest_is_number:
            return basis
        symbol, comma, remark = basis.partition("/")[0].partition(",")
        return f"{symbol}/{self.f_value:.10g}{comma}{remark}"

    def scaled(self, table: StatusTable) -> StatusTable:
        """A table that is set against the whole reference points, or against none, now set against these."""
        if self.multiple == 1 and not self.has_number:
            return table
        if self.stock_is_number:
            require_near_ssb(self.multiple, table.rows["stock"], option_place("stock_reference"))
        if self.harvest_is_number:
            require_near_f(self.f_value, table.rows["harvest"], option_place("harvest_reference"))
        rows = table.rows.assign(stock=table.rows["stock"] / self.multiple)
        rows["harvest"] = rows["harvest"] / self.f_value
        stock_basis = self.stock_basis(table.stock_basis)
        if self.multiple != 1 and not self.stock_is_number:
            numerator, denominator = table.stock_basis.split("/", 1)
            point, space, remark = denominator.partition(" ")
            stock_basis = f"{numerator}/({self.multiple:g} {point}){space}{remark}"
        harvest_basis = self.harvest_basis(table.harvest_basis)
        return attrs.evolve(table, rows=rows, stock_basis=stock_basis, harvest_basis=harvest_basis)

    def without_numbers(self) -> "References":
        """What is left to apply to a table whose ratios are to the user's numbers already."""
        references = self
        if self.stock_is_number:
            references = attrs.evolve(references, biomass="ssb_msy", multiple=1.0)
        if self.harvest_is_number:
            references = attrs.evolve(references, f="f_msy", f_value=1.0)
        return references

    def with_numbers_in(self, results: "xr.Dataset") -> "xr.Dataset":
        """One stock's projected results, with the user's numbers in place of its own SSBmsy and Fmsy."""
        if self.stock_is_number and "history_ssb" in results:
            require_near_ssb(self.multiple, results["history_ssb"], option_place("stock_reference"))
        if self.harvest_is_number and "history_f_ratio" in results:
            require_near_f(self.f_value, _projected_f(results, "history_"), option_place("harvest_reference"))
        ratios = {}
        for prefix in ("", "history_"):
            if self.stock_is_number and f"{prefix}ssb_ratio" in results:
                ratios[f"{prefix}ssb_ratio"] = results[f"{prefix}ssb"] / self.multiple
            if self.harvest_is_number and f"{prefix}f_ratio" in results:
                ratios[f"{prefix}f_ratio"] = _projected_f(results, prefix) / self.f_value
        if self.stock_is_number and "ssb_msy" in results:
            ratios["ssb_msy"] = results["ssb_msy"].copy(data=np.full_like(results["ssb_msy"].values, self.multiple))
        return results.assign(ratios)


def require_near_ssb(tonnes: float, ssb: ArrayLike, place: str) -> None:
    """Refuse a reference point that is so far from every SSB that it must be in another unit."""
    known = _positive(ssb)
    if not known.size:
        return
    usual = float(np.median(known))
    if usual > _MOST_TIMES_THE_REFERENCE * tonnes:
        cause = f"is {tonnes:,.10g} t, but SSB is typically {usual / tonnes:,.0f} times that."
        raise InputError(f'{cause} Give tonnes, or name a point, as in "0.2 ssb0".', place)
    if tonnes > _MOST_TIMES_THE_LARGEST_SSB * known.max():
        cause = f"is {tonnes:,.10g} t, but SSB is never above {known.max():,.6g}."
        raise InputError(f"{cause} Both must be in tonnes.", place)


def require_near_f(reference: float, f: ArrayLike, place: str) -> None:
    """A large number is right only for a source that gives its own fishing pressure as a percentage."""
    known = _positive(f)
    if known.size and reference > max(_LARGEST_USUAL_F, _MOST_TIMES_THE_LARGEST_F * known.max()):
        cause = f"is {reference:,.10g}, but F is never above {known.max():.3g}."
        raise InputError(f"{cause} Give an F, such as 0.25, and not a percentage.", place)


def _positive(values: ArrayLike) -> Array:
    numbers = np.asarray(values, dtype=float)
    return np.asarray(numbers[numbers > 0])


def _projected_f(results: "xr.Dataset", prefix: str) -> "xr.DataArray":
    if f"{prefix}f" in results:
        return results[f"{prefix}f"]
    if "f_msy" in results:
        return results[f"{prefix}f_ratio"] * results["f_msy"]
    cause = "cannot be a number here: the operating model records neither f nor f_msy."
    raise InputError(cause, option_place("harvest_reference"))


def _parse_stock(given: str | float) -> tuple[str, float]:
    text = str(given)
    is_typed = isinstance(given, str)
    place = option_place("stock_reference")
    digits = _TONNES.sub("", text.strip().lower())
    if is_typed and _THOUSANDS_OR_DECIMALS.fullmatch(digits):
        remedy = f"Write {digits.replace('.', '')}, or else {digits}0."
        raise InputError(f'is "{text}", whose point may or may not part the thousands. {remedy}', place)
    tonnes = _positive_number(digits)
    if tonnes is not None:
        return ABSOLUTE_SSB, tonnes

    match = _STOCK_REFERENCE.fullmatch(text.lower())
    if not match or float(match["number"] or 1) == 0:
        cause = f'is "{text}", but must be like "ssb_msy", "0.2 ssb0" or "0.2 ssb_f0", or a number of tonnes.'
        raise InputError(cause, place)
    multiple = float(match["number"] or 1)
    if match["percent"]:
        multiple /= 100
    if "f" in match["point"]:
        return "ssb_f0", multiple
    return "ssb0" if match["point"] == "ssb0" else "ssb_msy", multiple


def _parse_harvest(text: str) -> tuple[str, float]:
    if text in _HARVEST_REFERENCES:
        return text, 1.0
    f = None if "," in text else _positive_number(text.strip())
    if f is None:
        cause = f'is "{text}", but must be {", ".join(_HARVEST_REFERENCES)}, or a number such as 0.25.'
        raise InputError(cause, option_place("harvest_reference"))
    return ABSOLUTE_F, f


def _positive_number(text: str) -> float | None:
    """A percentage is none, since it does not say of what."""
    number = None if "%" in text else read_number(text, ".")
    return number if number is not None and 0 < number < math.inf else None


AGAINST_MSY = References()
