"""The 18 performance metrics of ICCAT (2025), Table 11, and the risk of passing the limit.

B is SSB, and year 1 is the first projected year. Pickled metrics refer to the functions here by name, so those names
must stay.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from fishframe.components.metric import Metric
from fishframe.components.values.quadrants import below_one, quadrants

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

Compute: TypeAlias = Callable[["Dataset"], "DataArray"]

LARGE_CHANGE = 0.1
_ROUNDING = 1e-9

_TERMS = {"srt": (1, 3), "med": (5, 10), "lon": (15, 25)}
"""The first and the last year of the short, the medium and the long term."""


def _mean(values: Any, dim: str = "year") -> "DataArray":
    """The mean is NaN if any year is, so that a TAC metric never rests on only the years that had a TAC."""
    mean: DataArray = values.mean(dim, skipna=False)
    return mean


def _geometric_mean(ratio: Any) -> "DataArray":
    """The geometric mean over years. It is zero if any year is."""
    is_nonzero = ratio != 0
    mean_without_zeros: Any = np.exp(_mean(np.log(ratio.where(is_nonzero, 1.0))))
    mean: DataArray = mean_without_zeros * is_nonzero.all("year")
    return mean


def _undefined(results: "Dataset") -> "DataArray":
    """NaN for every stock and replicate."""
    return results["catch"].isel(year=0, drop=True) * np.nan


def _share_in(quadrant: str) -> Compute:
    def compute(results: Any) -> "DataArray":
        stock = results["ssb_ratio"]
        harvest = results["f_ratio"].transpose(*stock.dims)
        inside = quadrants(stock.values, harvest.values)[quadrant]
        return _mean(stock.copy(deep=False, data=inside))

    return compute


def _margin_over_limit(results: Any) -> Any:
    """It is above zero where SSB is above Blim, in whichever way the study set that."""
    if "b_limit_tonnes" in results:
        return results.ssb - results.b_limit_tonnes
    for reference in ("ssb0", "ssb_f0"):
        if f"b_limit_of_{reference}" in results:
            return results.ssb - results[f"b_limit_of_{reference}"] * results[reference]
    return results.ssb_ratio - results.b_limit


def _between_limit_and_target(results: Any) -> "DataArray":
    return _mean((_margin_over_limit(results) > 0) * below_one(results.ssb_ratio))


def _ever_below_limit(results: Any) -> "DataArray":
    lowest = _margin_over_limit(results).min("year", skipna=False)
    is_below: DataArray = (lowest < 0).astype(float).where(lowest.notnull())
    return is_below


def _mean_of(name: str, results: "Dataset") -> "DataArray":
    return _mean(results[name])


def _mean_of_years(name: str, first: int, last: int) -> Compute:
    """The mean of a variable over some calendar years. It is undefined if the projection ends before they do."""

    def compute(results: "Dataset") -> "DataArray":
        steps_a_year = int(results.get("steps_a_year", 1))
        steps = slice((first - 1) * steps_a_year, last * steps_a_year)
        if results.sizes["year"] < steps.stop:
            return _undefined(results)
        return _mean(results[name].isel(year=steps))

    return compute


def _uptake(results: "Dataset") -> "DataArray":
    """A TAC of zero leaves nothing uncaught, so it counts as fully taken. Only what the TAC counts is caught."""
    catch = results["tac_catch"].fillna(results.catch) if "tac_catch" in results else results.catch
    tac = results["calendar_year_tac"].fillna(results.tac) if "calendar_year_tac" in results else results.tac
    is_open = tac != 0
    share_caught = catch / tac.where(is_open)
    return _mean(share_caught.where(is_open, 1.0))


def _over_changes(summary: Callable[["DataArray"], "DataArray"]) -> Compute:
    """Summarise |TAC / previous TAC - 1| between the projection's cycles. Reopening from zero counts as 1."""

    def compute(results: "Dataset") -> "DataArray":
        if "own_new_advice" not in results:
            return over_cycles(results, results.new_advice)
        if "procedure" not in results.dims:
            return over_cycles(results, results.own_new_advice)
        import xarray as xr

        each = [results.isel(procedure=position) for position in range(results.sizes["procedure"])]
        return xr.concat([over_cycles(one, one.own_new_advice) for one in each], "procedure")

    def over_cycles(results: "Dataset", new_advice: "DataArray") -> "DataArray":
        tac = results.tac.isel(year=new_advice.values).drop_vars("year")
        if tac.sizes["year"] < 2:
            return _undefined(results)
        previous = tac.isel(year=slice(None, -1))
        new = tac.isel(year=slice(1, None))
        was_open = previous != 0
        reopens = (new > 0).astype(float)
        change = abs(new / previous.where(was_open) - 1).where(was_open, reopens)
        return summary(change).where(change.notnull().all("year"))

    return compute


def _share_of_large(changes: "DataArray") -> "DataArray":
    # A step of exactly 10%, as the index-based rule takes for bigeye, must not pass 10% by rounding.
    return _mean(changes > LARGE_CHANGE + _ROUNDING)


def _tac_spread(results: "Dataset") -> "DataArray":
    if results.sizes["year"] < 2:
        return _undefined(results)
    return results["tac"].std("year", ddof=1, skipna=False)


_status = partial(Metric, group="Status", many_procedures=True)
_safety = partial(Metric, group="Safety", many_procedures=True)
_yield = partial(Metric, group="Yield", many_procedures=True)
_stability = partial(Metric, group="Stability", many_procedures=True)


def by_term(letter: str, variable: str, words: str) -> list[Metric]:
    """The mean of a variable in the short, the medium and the long term."""
    over_all_years = _yield(
        symbol=letter, summary=f"Mean {words}", unit="t", better="higher", compute=partial(_mean_of, variable)
    )
    return [
        _yield(
            symbol=letter + term,
            summary=f"Mean {words} in years {first} to {last}",
            unit="t",
            better="higher",
            compute=_mean_of_years(variable, first, last),
            without_years=over_all_years,
        )
        for term, (first, last) in _TERMS.items()
    ]


METRICS = (
    _status(
        symbol="minB",
        summary="Lowest SSB/SSBmsy",
        unit="ratio",
        better="higher",
        compute=lambda results: results.ssb_ratio.min("year", skipna=False),
    ),
    _status(
        symbol="meanB",
        summary="Geometric mean of SSB/SSBmsy",
        unit="ratio",
        better="higher",
        compute=lambda results: _geometric_mean(results.ssb_ratio),
    ),
    _status(
        symbol="meanF",
        summary="Geometric mean of F/Fmsy, zero if any year is unfished",
        unit="ratio",
        better="lower",
        compute=lambda results: _geometric_mean(results.f_ratio),
    ),
    _status(
        symbol="PGK",
        summary="Share of years in the green Kobe quadrant",
        unit="fraction",
        better="higher",
        compute=_share_in("green"),
    ),
    _status(
        symbol="PRK",
        summary="Share of years in the red Kobe quadrant",
        unit="fraction",
        better="lower",
        compute=_share_in("red"),
    ),
    _safety(
        symbol="PBlim",
        summary="Share of years with SSB above Blim",
        unit="fraction",
        better="higher",
        compute=lambda results: _mean(_margin_over_limit(results) > 0),
    ),
    _safety(
        symbol="PBmsy",
        summary="Share of years with SSB between Blim and SSBmsy",
        unit="fraction",
        better="neither",
        compute=_between_limit_and_target,
    ),
    *by_term("C", "catch", "catch with any dead discards"),
    *by_term("T", "tac", "TAC"),
    _yield(
        symbol="Tupt",
        summary="Mean share of the TAC that is caught",
        unit="fraction",
        better="higher",
        compute=_uptake,
    ),
    _stability(
        symbol="Tc",
        summary="Mean change in TAC between cycles, up or down",
        unit="fraction",
        better="lower",
        compute=_over_changes(_mean),
    ),
    _stability(
        symbol="Tsd",
        summary="Standard deviation of the yearly TAC",
        unit="t",
        better="lower",
        compute=_tac_spread,
    ),
    _stability(
        symbol="PTcx",
        summary="Share of cycles with a change in TAC above 10%, up or down",
        unit="fraction",
        better="lower",
        compute=_over_changes(_share_of_large),
    ),
    _stability(
        symbol="Tcmax",
        summary="Largest change in TAC between cycles, up or down",
        unit="fraction",
        better="lower",
        compute=_over_changes(lambda changes: changes.max("year", skipna=False)),
    ),
    _safety(
        symbol="LRP",
        summary="Share of replicates with SSB ever below Blim",
        unit="fraction",
        better="lower",
        compute=_ever_below_limit,
    ),
)
