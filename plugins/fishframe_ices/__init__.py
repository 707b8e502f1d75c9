"""The advice rules of ICES."""

from typing import Any

from fishframe import HCR, EstimationModel, hookimpl
from fishframe_ices.category_1 import PROCEDURE as CATEGORY_1
from fishframe_ices.category_1.assessed import AsAssessed
from fishframe_ices.category_1.rule import Category1
from fishframe_ices.category_3 import named as category_3
from fishframe_ices.category_3.chr import Chr
from fishframe_ices.category_3.indicators import LengthIndicators
from fishframe_ices.category_3.rb import Rb
from fishframe_ices.category_3.rfb import Rfb
from fishframe_ices.category_3.two_over_three import TwoOverThree
from fishframe_ices.shortcut import Shortcut

__all__ = ["AsAssessed", "Category1", "Chr", "LengthIndicators", "Rb", "Rfb", "Shortcut", "TwoOverThree"]


@hookimpl
def fishframe_components() -> dict[str, type[HCR | EstimationModel]]:
    return {"category-1": Category1, "as-assessed": AsAssessed, "shortcut": Shortcut, **category_3.COMPONENTS}


@hookimpl
def fishframe_procedures() -> dict[str, dict[str, Any]]:
    return {"ices-category-1": CATEGORY_1, **category_3.PROCEDURES}
