"""The previous TAC or advice, which many rules multiply."""

import numpy as np

from fishframe.advice.real.files import DataFiles
from fishframe.base.errors import InputError
from fishframe.base.options import option, option_place
from fishframe.base.wording import listed


def previous_tac(files: DataFiles, year: int, given: float | None) -> float | None:
    """The TAC or the advice of the year before, from the user or else from the data."""
    if given is not None and not 0 <= given < np.inf:
        raise InputError(f"is {given:g}, but must be a finite number of at least 0.", option_place("previous"))
    for role in ("advice", "tac"):
        column = files.column(role)
        if column is None or year - 1 not in column.index:
            continue
        if role == "tac" and why_not_the_tac(files, year):
            break
        in_data = float(column.loc[year - 1])
        if given is None:
            files.note(f"The previous TAC is the {role} of {year - 1} in the data, {in_data:,.10g}.")
            return in_data
        if given != in_data:
            files.note(f"The previous TAC is given as {given:,.10g}. The {role} of {year - 1} is {in_data:,.10g}.")
        break
    return given


def why_not_the_tac(files: DataFiles, year: int) -> str:
    """A sentence, if the data show that the agreed TAC may not be the previous advice. Otherwise it is empty."""
    advice = files.column("advice")
    tac = files.column("tac")
    if advice is None and (headings := files.series.other_advice):
        return f"If {listed(headings)} holds it, say so, as in {option('column', {'advice': headings[0]})}."
    if advice is None or tac is None or year - 1 not in tac.index:
        return ""
    if (advice - tac).dropna().any():
        return f"The TAC of {year - 1} was not taken for it, since the advice and the TAC differ in other years."
    return ""
