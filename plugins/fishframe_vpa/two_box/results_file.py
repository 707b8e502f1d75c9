"""VPA-2BOX's own results file, which is read only to say where our fit differs from it."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from fishframe import Fit, InputError, read_text
from fishframe_vpa.two_box.lines import leading_numbers

_OBJECTIVE_LABEL = "total objective function"
_SSB_HEADING = "spawning stock fecundity and recruitment"
_SAME_SSB = 0.02
"""A difference of up to this share, in every year, is not worth a warning."""
_ROUNDING = 0.5
"""The file has SSB in whole tonnes."""


class _Results(NamedTuple):
    objective: float
    ssb_by_year: dict[int, float]


def notes_on_difference(fit: Fit, path: Path, name: str) -> list[str]:
    """A warning if the fit's SSB is not that in the results file, which the warning calls `name`."""
    theirs = _read_results(path)
    if theirs is None:
        return [f"The fit is not compared with {name}, in which VPA-2BOX's objective and table of SSB were not found."]
    years = list(theirs.ssb_by_year)
    if years != fit.years.tolist():
        return [f"The fit is not compared with {name}, which is of other years: {years[0]} to {years[-1]}."]

    their_ssb = np.array(list(theirs.ssb_by_year.values()))
    if (np.abs(fit.biomass - their_ssb) <= _SAME_SSB * their_ssb + _ROUNDING).all():
        return []
    differences = fit.biomass / np.maximum(their_ssb, _ROUNDING) - 1
    note = (
        f"This fit differs from VPA-2BOX's in {name}. SSB in {years[-1]} is {fit.biomass[-1]:,.0f} t here and "
        f"{their_ssb[-1]:,.0f} t there ({differences[-1]:+.0%})."
    )
    largest = int(np.abs(differences).argmax())
    if years[largest] != years[-1]:
        note += f" The largest difference is {differences[largest]:+.0%}, in {years[largest]}."
    note += (
        f" The objectives are {fit.objective:.2f} here and {theirs.objective:.2f} there. Check that the file was "
        "made from the same inputs. The manual's page on validation gives the known causes."
    )
    return [note]


def _read_results(path: Path) -> _Results | None:
    """None if the file cannot be read, or lacks either part."""
    try:
        text = read_text(path, quietly=True).lower()
    except InputError:
        return None
    objective_line = text.partition(_OBJECTIVE_LABEL)[2].partition("\n")[0]
    objective = leading_numbers(objective_line.partition("=")[2])

    # The table's rows are a year, its SSB and its recruits. Lines of headings come before them, and a rule after.
    ssb_by_year: dict[int, float] = {}
    for line in text.partition(_SSB_HEADING)[2].split("\n")[1:]:
        row = leading_numbers(line)
        if len(row) >= 2:
            ssb_by_year[int(row[0])] = row[1]
        elif ssb_by_year and line.strip():
            break
    if not objective or not ssb_by_year:
        return None
    return _Results(objective[0], ssb_by_year)
