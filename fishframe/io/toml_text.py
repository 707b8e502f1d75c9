"""Reading TOML that a user wrote, with messages that say how to mend it."""

import re
import tomllib
from typing import Any

from fishframe.base.errors import InputError

_DEEPEST = 30
_LARGEST_NUMBER = 1e300
_LONGEST_QUOTE = 80
"""Characters of a faulty line that a message shows."""
_TOO_DEEP = f"has tables or lists more than {_DEEPEST} deep, which no study needs."
_TOO_LONG = "has a number with hundreds of digits."


def parse_toml(text: str) -> dict[str, Any]:
    """Like `tomllib.loads`, but it refuses text that would take very long to read, or would overflow later."""
    # tomllib's time grows with the square of the length of a dotted key, so such a key is looked for first.
    if re.search(rf"(?m)^[ \t\[]*(?:[\w-]+\.){{{_DEEPEST}}}", text):
        raise InputError(_TOO_DEEP)
    try:
        settings = tomllib.loads(text)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except tomllib.TOMLDecodeError:
        raise
    except ValueError:  # Python has a limit on the digits of an integer
        raise InputError(_TOO_LONG) from None
    _require_usable(settings, depth=1)
    return settings


def _require_usable(container: dict[str, Any] | list[Any], depth: int) -> None:
    if depth > _DEEPEST:
        raise InputError(_TOO_DEEP)
    for item in container.values() if isinstance(container, dict) else container:
        if type(item) is int and abs(item) > _LARGEST_NUMBER:
            raise InputError(_TOO_LONG)
        if isinstance(item, dict | list):
            _require_usable(item, depth + 1)


def syntax_error(error: tomllib.TOMLDecodeError, text: str) -> InputError:
    """tomllib's error, with the line that it is about and the likeliest remedy."""
    problem, _, place = str(error).rstrip(")").partition(" (at ")
    line = ""
    if line_number := re.match(r"line (\d+)", place):
        line = text.split("\n")[int(line_number[1]) - 1].strip()
    quote = f" in `{line[:_LONGEST_QUOTE]}`" if line else ""
    if "\\" in line:
        remedy = "Write a Windows path with / between its folders, or in 'single quotes'."
    else:
        remedy = "Text needs straight quotes, and numbers a decimal point and no thousands separator."
    return InputError(f"is not valid TOML: {problem.lower()}{quote}. {remedy}", place)
