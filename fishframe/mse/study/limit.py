"""Blim, which the safety metrics measure against: a share of a reference biomass, or a number of tonnes."""

from collections.abc import Mapping
from typing import Any, Protocol

from fishframe.base.errors import InputError, require_known
from fishframe.components.operating_model import OperatingModel, Outline

REFERENCES = {"ssb_msy": "SSBmsy", "ssb0": "unfished SSB", "ssb_f0": "SSB without fishing"}
"""What `b_limit` may be a share of, and what a page calls each."""


class LimitSettings(Protocol):
    """What this module reads of a `Study`."""

    @property
    def b_limit_of(self) -> str: ...

    @property
    def b_limit_tonnes(self) -> Mapping[str, float]: ...

    @property
    def operating_model(self) -> OperatingModel: ...

    @property
    def seed(self) -> int: ...


def require_limit(study: LimitSettings, outline: Outline) -> None:
    """Refuse a limit that some stock would lack."""
    if study.b_limit_tonnes:
        if study.b_limit_of != "ssb_msy":
            raise InputError("has no effect beside b_limit_tonnes. Give only one of them.", "b_limit_of")
        require_known("stock", study.b_limit_tonnes, outline.stocks, "b_limit_tonnes")
        for stock in outline.stocks:
            if stock not in study.b_limit_tonnes:
                raise InputError(f"has none for {stock}. Give one for every stock.", "b_limit_tonnes")
    elif study.b_limit_of == "ssb0" and "ssb0" not in study.operating_model.start([0], study.seed, 0).record():
        raise InputError("is ssb0, but this operating model has no unfished SSB. Use b_limit_tonnes.", "b_limit_of")


def limit_in_words(study: Mapping[str, Any]) -> str:
    """Blim, from the settings of a stored study."""
    tonnes = study.get("b_limit_tonnes")
    if tonnes:
        return ", ".join(f"{limit:,.10g} t for {stock}" for stock, limit in tonnes.items())
    return f"{100 * study['b_limit']:g}% of {REFERENCES[study.get('b_limit_of', 'ssb_msy')]}"
