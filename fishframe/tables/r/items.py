"""The tree that an R file is parsed into."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

MISSING_INTEGER = -(2**31)
"""NA among integers and logicals."""


class Item(NamedTuple):
    """One R value.

    The `content` depends on the `kind`:

    - "numbers" and "logical": an array of integers or doubles, as they were stored.
    - "text": a list of strings, with None for NA.
    - "list": a list of items.
    - "call": a list of items, which are the function and then its arguments.
    - "symbol": a list of its one name.
    - "S4": nothing, since its slots are its attributes.
    - "null", and "other" for a function, an environment or the like: nothing.
    """

    kind: str
    content: Any = ()
    attributes: Mapping[str, "Item"] = MappingProxyType({})


NULL = Item("null")
OTHER = Item("other")
