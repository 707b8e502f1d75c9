"""Lists as they are typed on the command line: 1,2,3 or 60%:120%:5%."""

import math

from fishframe.base.errors import InputError

_MOST = 1000


def parse_numbers(text: str, whole: float) -> list[float]:
    """A percentage is of `whole`. A range FROM:TO:STEP includes its end."""
    numbers: list[float] = []
    for item in text.split(","):
        parts = [_number(part.strip(), text, whole) for part in item.split(":")]
        if len(parts) == 3 and parts[2] > 0 and 0 <= (steps := (parts[1] - parts[0]) / parts[2]) < _MOST:
            numbers += [parts[0] + k * parts[2] for k in range(int(steps + 1e-9) + 1)]
        elif len(parts) == 1:
            numbers += parts
        else:
            raise InputError(f'"{item}" must be FROM:TO:STEP, rising in at most {_MOST} steps, as in 60%:120%:5%.')
    return numbers


def _number(part: str, text: str, whole: float) -> float:
    try:
        value = float(part.removesuffix("%"))
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f'is "{text}", but must be numbers of at least 0, written 1,2,3 or 60%:120%:5%.')
    if part.endswith("%") and not whole > 0:
        raise InputError("has a percentage, but the source does not give its last year's catch. Give tonnes.")
    return value * whole / 100 if part.endswith("%") else value
