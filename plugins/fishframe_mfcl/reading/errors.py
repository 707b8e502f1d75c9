"""The .var file: the standard errors of recent status. A line is a count, an error, an estimate and a name."""

import math
import re
from pathlib import Path

from attrs import frozen

from fishframe import InputError, read_text
from fishframe_mfcl.reading.blocks import is_number

_NAMES = {
    "sb": re.compile(r"adult_rbio\(recent\)$"),
    "depletion": re.compile(r"adult_rbio\(recent\) - average_adult_rbio_noeff"),
    "stock": re.compile(r"average_SB/SBmsy\(recent\)$"),
    "harvest": re.compile(r"average_F/Fmsy\(recent\)$"),
}
_IN_LOGS = ("sb", "depletion")
_SB_TOLERANCE = 0.02
"""In the log, which the file prints to two decimals."""
_LARGEST_SD = 10.0


@frozen(kw_only=True)
class RecentErrors:
    """Standard deviations of the logs of recent status. NaN marks what the file does not give."""

    sb: float = math.nan
    depletion: float = math.nan
    """Of SB/SB(F=0)."""
    stock: float = math.nan
    """Of SB/SBmsy."""
    harvest: float = math.nan
    """Of the file's F/Fmsy, which is a ratio of catch to biomass. SPC takes it as that of Frecent/Fmsy too."""
    why_missing: str = ""


def read_errors(path: Path, recent_sb: float) -> RecentErrors:
    """`recent_sb` is the report's, in tonnes. It shows whether the file is of the same run."""
    sd_logs: dict[str, float] = {}
    for number, line in enumerate(read_text(path, quietly=True).splitlines(), start=1):
        words = line.split()
        name = " ".join(words[3:])
        key = next((key for key, pattern in _NAMES.items() if pattern.match(name)), None)
        if key is None or key in sd_logs:
            continue
        sd_logs[key] = _sd_log(words[1], words[2], in_logs=key in _IN_LOGS)
        if not 0 <= sd_logs[key] < _LARGEST_SD:
            raise InputError(f"gives no usable standard error of {name}.", f"line {number}", str(path))
        if key == "sb" and not abs(float(words[2]) - math.log(1000 * recent_sb)) < _SB_TOLERANCE:
            raise InputError("has another recent SB than the report. Is it this run's?", f"line {number}", str(path))
    return RecentErrors(**sd_logs, why_missing=f"{path.name} lacks the standard errors of recent status")


def _sd_log(error: str, estimate: str, in_logs: bool) -> float:
    if not (is_number(error) and is_number(estimate)):
        return math.nan
    if in_logs:
        return float(error)
    if not (float(estimate) > 0 and 0 <= float(error) < _LARGEST_SD * float(estimate)):
        return math.nan
    return math.sqrt(math.log1p((float(error) / float(estimate)) ** 2))
