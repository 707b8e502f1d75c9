"""Values as JSON can hold them. The command line imports this as it starts, so it must not import NumPy."""

import math
from typing import Any


def for_json(value: Any) -> Any:
    """With arrays and tuples as lists, and None for a number that is not finite."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: for_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [for_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
