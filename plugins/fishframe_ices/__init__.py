"""The advice rules of ICES."""

from typing import TYPE_CHECKING, Any

from fishframe import LazyComponents, hookimpl
from fishframe_ices.category_1 import PROCEDURE as CATEGORY_1
from fishframe_ices.category_3 import named as category_3

if TYPE_CHECKING:
    from fishframe_ices.category_1.assessed import AsAssessed
    from fishframe_ices.category_1.rule import Category1
    from fishframe_ices.category_3.chr import Chr
    from fishframe_ices.category_3.indicators import LengthIndicators
    from fishframe_ices.category_3.rb import Rb
    from fishframe_ices.category_3.rfb import Rfb
    from fishframe_ices.category_3.two_over_three import TwoOverThree
    from fishframe_ices.shortcut import Shortcut

__all__ = ["AsAssessed", "Category1", "Chr", "LengthIndicators", "Rb", "Rfb", "Shortcut", "TwoOverThree"]

_COMPONENTS = LazyComponents(
    {
        "estimation-model": {
            "as-assessed": "fishframe_ices.category_1.assessed:AsAssessed",
            "shortcut": "fishframe_ices.shortcut:Shortcut",
            "length-indicators": "fishframe_ices.category_3.indicators:LengthIndicators",
        },
        "hcr": {
            "category-1": "fishframe_ices.category_1.rule:Category1",
            "rfb": "fishframe_ices.category_3.rfb:Rfb",
            "rb": "fishframe_ices.category_3.rb:Rb",
            "chr": "fishframe_ices.category_3.chr:Chr",
            "2-over-3": "fishframe_ices.category_3.two_over_three:TwoOverThree",
        },
    }
)
__getattr__ = _COMPONENTS.class_called


@hookimpl
def fishframe_components() -> LazyComponents:
    return _COMPONENTS


@hookimpl
def fishframe_procedures() -> dict[str, dict[str, Any]]:
    return {"ices-category-1": CATEGORY_1, **category_3.PROCEDURES}
