"""Lists of numbers as they are typed on the command line: 1,2,3 or 60%:120%:5%."""

import math

from fishframe.base.errors import InputError

_MOST_STEPS = 1000
_ROUNDING = 1e-9
"""A range reaches its end even if rounding leaves it short by this share of a step."""


def parse_numbers(text: str, whole: float) -> list[float]:
    """Read numbers and ranges between commas. A percentage is of `whole`. A range FROM:TO:STEP includes its end."""
    numbers: list[float] = []
    for item in text.split(","):
        parts = [_number(part.strip(), text, whole) for part in item.split(":")]
        if len(parts) == 1:
            numbers += parts
        else:
            numbers += _range(parts, item)
    return numbers


def _range(parts: list[float], item: str) -> list[float]:
    """List the numbers of the range that was typed as `item`."""
    if len(parts) == 3 and parts[2] > 0:
        start, end, step = parts
        steps = (end - start) / step
        if 0 <= steps < _MOST_STEPS:
            return [start + count * step for count in range(int(steps + _ROUNDING) + 1)]
    raise InputError(f'"{item}" must be FROM:TO:STEP, rising in at most {_MOST_STEPS} steps, as in 60%:120%:5%.')


def _number(part: str, text: str, whole: float) -> float:
    """Read one number or percentage of the list `text`."""
    try:
        value = float(part.removesuffix("%"))
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f'is "{text}", but must be numbers of at least 0, written 1,2,3 or 60%:120%:5%.')
    if not part.endswith("%"):
        return value
    if not whole > 0:
        raise InputError("has a percentage, but the source does not give its last year's catch. Give tonnes.")
    return value * whole / 100
