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
