"""Which catch a TAC, a reference point or a report of the catch means: all the fish killed, or the landings."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

CATCH = "catch"
LANDINGS = "landings"
BASES = (CATCH, LANDINGS)

Basis: TypeAlias = str | Mapping[str, str] | None
"""One of `BASES` for all stocks, or one for each of some stocks."""


def on_landings(stocks: Iterable[str], basis: Basis, otherwise: Basis = None) -> tuple[bool, ...]:
    """For each stock, whether `basis` says landings. Where it is silent, `otherwise` decides."""
    return tuple((_of_stock(basis, stock) or _of_stock(otherwise, stock)) == LANDINGS for stock in stocks)


def _of_stock(basis: Basis, stock: str) -> str | None:
    return basis.get(stock) if isinstance(basis, Mapping) else basis
