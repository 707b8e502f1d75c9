"""The reference points that SSB and F are set against."""

import re

import attrs
from attrs import frozen

from fishframe.base.errors import InputError, require_known
from fishframe.base.options import option_place
from fishframe.sources.estimates import StatusTable

_STOCK_REFERENCE = re.compile(r"\s*(?:(?P<number>\d*\.?\d+)\s*(?P<percent>%?)\s*\*?\s*)?(?P<point>ssb_?msy|ssb0)\s*")
_HARVEST_REFERENCES = ("f_msy", "f_spr", "f_btgt")


@frozen(kw_only=True)
class References:
    """Stock is SSB over `multiple` times the point `biomass`, and harvest is F over the point `f`."""

    biomass: str = "ssb_msy"
    multiple: float = 1.0
    f: str = "f_msy"

    @classmethod
    def parse(cls, stock: str, harvest: str) -> "References":
        match = _STOCK_REFERENCE.fullmatch(stock.lower())
        if not match or float(match["number"] or 1) == 0:
            cause = f'is "{stock}", but must be like "ssb_msy", "0.5 ssb_msy" or "0.2 ssb0".'
            raise InputError(cause, option_place("stock_reference"))
        require_known("choice", [harvest], _HARVEST_REFERENCES, option_place("harvest_reference"))
        multiple = float(match["number"] or 1)
        if match["percent"]:
            multiple /= 100
        return cls(biomass="ssb0" if match["point"] == "ssb0" else "ssb_msy", multiple=multiple, f=harvest)

    @property
    def are_of_msy(self) -> bool:
        return self.biomass == "ssb_msy" and self.f == "f_msy"

    def scaled(self, table: StatusTable) -> StatusTable:
        """A table that is set against the whole reference point, now set against its multiple."""
        if self.multiple == 1:
            return table
        numerator, denominator = table.stock_basis.split("/", 1)
        point, space, remark = denominator.partition(" ")
        rows = table.rows.assign(stock=table.rows["stock"] / self.multiple)
        return attrs.evolve(table, rows=rows, stock_basis=f"{numerator}/({self.multiple:g} {point}){space}{remark}")


AGAINST_MSY = References()
