"""Values as JSON can hold them. The command line imports this as it starts, so it must not import NumPy."""

import math
from typing import Any


def for_json(value: Any) -> Any:
    """Turn arrays and tuples into lists, and a number that is not finite into None, at any depth."""
    if hasattr(value, "tolist"):  # an array, or one of NumPy's numbers
        value = value.tolist()
    if isinstance(value, dict):
        return {key: for_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [for_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def with_gaps(value: Any) -> Any:
    """Turn each None in a list back into NaN, at any depth. JSON has no other way to hold a gap in a series."""
    if isinstance(value, dict):
        return {key: with_gaps(item) for key, item in value.items()}
    if isinstance(value, list):
        return [math.nan if item is None else with_gaps(item) for item in value]
    return value
