"""The method for one run's status, where the user names none: the fullest that the run's errors allow."""

from collections.abc import Callable

import numpy as np

from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.components.assessment import Assessment, Status
from fishframe.sources.source import DefaultMethod, method_for_models

ASSUMED_CORRELATION = -0.9
"""Of log stock and log harvest. It is near the median of public runs that give one: see docs/methods/validation.md."""


def default_for_run(run: Assessment, status_with_errors: Callable[[str, str], Status]) -> DefaultMethod:
    """`status_with_errors` gives the run's status against a reference point for SSB and one for F."""
    usual = method_for_models(1)
    status = _any_status(run, status_with_errors)
    if status is None or run.end_year not in status.years:
        return DefaultMethod(usual)  # Reading its status will say what is wrong.
    last = status.years.tolist().index(run.end_year)
    why = f": {status.why_no_errors}" if status.why_no_errors else ""

    if np.isnan(status.sd_log_stock[last] + status.sd_log_harvest[last]):
        note = f"The run gives no uncertainty{why}. So it gets a quadrant, and no probabilities."
        return DefaultMethod("point", notes=(note,))
    if np.isnan(status.corr_log[last]):
        setting = option("settings", {"method.assumed_correlation": -0.7})
        note = (
            f"The run gives no correlation of SSB with F{why}. The probabilities rest on an ASSUMED one. To see how "
            f"much that matters, try another, as in {setting}."
        )
        return DefaultMethod(usual, {"assumed_correlation": ASSUMED_CORRELATION}, (note,))
    return DefaultMethod(usual)


def _any_status(run: Assessment, status_with_errors: Callable[[str, str], Status]) -> Status | None:
    """Against MSY, or else as SSB and F themselves, since a run without MSY may be given other reference points."""
    references = [("ssb_msy", "f_msy")]
    if run.has_absolute_status:
        references.append(("ssb", "f"))
    for biomass, f in references:
        try:
            return status_with_errors(biomass, f)
        except InputError:
            continue
    return None
