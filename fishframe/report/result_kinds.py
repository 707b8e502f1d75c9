"""Saying which function's result was wanted, when a public function is given that of another."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import pandas as pd
import xarray as xr

from fishframe.advice.real.result import AdviceResult
from fishframe.base.errors import InputError

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")

_MARKS = {
    "run": "performance",
    "tune": "curve_value",
    "kobe": "track_stock",
    "k2sm": "p_green",
    "strategy": "curve_probability",
    "fit": "converged",
}
"""For each function that gives a dataset, a variable that it has. The last that matches counts."""

_FIRST_PLOTS = {
    "run": "plot_time_series",
    "tune": "plot_tuning",
    "kobe": "plot_kobe",
    "k2sm": "plot_matrix",
    "strategy": "plot_risk_curves",
    "fit": "plot_fit_series",
    "advise": "plot_advice_rule",
    "inspect": "plot_ssb_by_run",
}


def takes_result_of(wanted: str) -> Callable[[Callable[_Arguments, _Returned]], Callable[_Arguments, _Returned]]:
    """Decorate a function whose first argument is a result of the function `wanted`.

    The result is looked at only after a failure, so one that the user has cut down or built by hand is never refused.
    """

    def decorate(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
        argument = function.__code__.co_varnames[0]

        @functools.wraps(function)
        def checked(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Returned:
            try:
                return function(*args, **kwargs)
            except (AttributeError, LookupError, TypeError, ValueError):
                if args or argument in kwargs:
                    require_result_of(wanted, args[0] if args else kwargs[argument], argument)
                raise

        return checked

    return decorate


def require_result_of(wanted: str, result: object, argument: str) -> None:
    """Refuse what is plainly not a result of the function `wanted`. A dataset of unknown kind passes."""
    maker = _maker_of(result)
    if maker == wanted or (maker is None and isinstance(result, xr.Dataset)):
        return
    if maker is not None:
        cause = f"is what `{maker}` gives, but must be what `{wanted}` gives."
        cause += f" To draw this one, try `{_FIRST_PLOTS[maker]}`."
    else:
        cause = f"is of type {type(result).__name__}, but must be what `{wanted}` gives."
        if wanted == "run":
            cause += " `load_results` reads the folder of an earlier run."
    raise InputError(cause, argument) from None


def _maker_of(result: object) -> str | None:
    if isinstance(result, AdviceResult):
        return "advise"
    if isinstance(result, pd.DataFrame) and "program" in result:
        return "inspect"
    if not isinstance(result, xr.Dataset):
        return None
    makers = [maker for maker, variable in _MARKS.items() if variable in result]
    return makers[-1] if makers else None
