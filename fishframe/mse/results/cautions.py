"""What happened in a run that a reader must know before trusting its numbers."""

import json
import tomllib

import numpy as np
import xarray as xr

from fishframe.base.arrays import Flags
from fishframe.base.wording import counted
from fishframe.mse.results.pieces import pieces

_FIT_FLAGS = {"total": "fitted", "failed": "fit_failed", "on_bound": "fit_on_bound", "doubtful": "fit_doubtful"}
"""For each count of fits, the variable that marks them."""

_FIT_TROUBLES = {
    "failed": ("failed", "In each, the previous advice stood."),
    "doubtful": (
        "converged, but are very uncertain or absurd",
        "Their advice was used, and a few such replicates can distort a mean. The variable fit_doubtful marks them.",
    ),
    "on_bound": ("ended on a bound", "Their advice was used."),
}
"""For each count of troubled fits, what happened and what followed."""

_TROUBLES = {
    "history_shortfall": "the historical catch could not be taken, so the stock is smaller than its catches imply",
    "f_msy_at_limit": "yield still rises at the F limit, so the limit stands in for Fmsy",
}
"""What it means when each of these variables is above zero in a replicate."""

_CATCHES_APART = 100
"""A TAC is doubted if it differs by this factor from the largest catch of the last years of history."""
_LAST_YEARS = 5
_SHORTEST_LIMIT = 2.0
"""A size limit below this many centimetres is taken to be in metres."""
_NEXT_TO_NOTHING = 1e-3
"""Landings below this share of the catch."""
_FIRST_REPLICATES = {"replicate": slice(10)}
"""A wrong unit shows in any replicate, so a few are enough."""


def cautions(results: xr.Dataset) -> list[str]:
    """One sentence for each thing that the reader must know."""
    model_warnings = json.loads(results.attrs.get("warnings", "[]"))
    return [
        *failed_checks(results),
        *model_warnings,
        *_on_given_tacs(results),
        *_on_size_limits(results),
        *_on_troubled_replicates(results),
        *_on_fits(results),
    ]


def fit_counts(results: xr.Dataset) -> dict[str, int]:
    """How many fits were made, how many failed, how many ended on a bound, and how many are doubtful.

    The last two are not among the failures. They are left out for results of release 0.1.0 that did not record them.
    """
    return {
        key: _count(results, flag) + _count(results, f"final_{flag}")
        for key, flag in _FIT_FLAGS.items()
        if flag in results
    }


def _count(results: xr.Dataset, flag: str) -> int:
    if flag not in results:
        return 0
    return sum(int(piece.values.sum()) for piece in pieces(results[flag]))


def failed_checks(results: xr.Dataset) -> list[str]:
    """A sentence for each stock whose operating model is too far from the assessment that it stands for."""
    if "check_tolerance" not in results:
        return []
    table = results[[name for name in results if results[name].dims == ("check",)]].to_dataframe()
    table["error"] = table["check_rebuilt"] / table["check_published"] - 1
    checks = table.to_dict("records")
    # Written with "not", so that an error of NaN fails too.
    failures = [check for check in checks if not abs(check["error"]) <= check["check_tolerance"]]

    sentences = []
    for stock in dict.fromkeys(check["check_stock"] for check in checks):
        failed = [check for check in failures if check["check_stock"] == stock]
        if not failed:
            continue
        # The largest errors come last, so each quantity keeps its worst.
        failed.sort(key=lambda check: abs(check["error"]))
        worst = {check["check_quantity"]: check["error"] for check in failed}
        errors = "; ".join(f"{quantity} {error:+.1%}" for quantity, error in worst.items())
        runs = len({check["check_model"] for check in failed})
        sentences.append(
            f"The model of {stock} does NOT reproduce its assessment, in {counted(runs, 'run')}. "
            f"Ours against the assessment's: {errors}. See the assumptions for what may differ."
        )
    return sentences


def _on_troubled_replicates(results: xr.Dataset) -> list[str]:
    sentences = []
    for name, trouble in _TROUBLES.items():
        if name not in results:
            continue
        counts = _ever_above_zero(results[name]).sum(axis=1)
        for stock, count in zip(results["stock"].values, counts, strict=True):
            if count:
                sentences.append(f"{stock}: in {count} of {results.sizes['replicate']} replicates {trouble}.")
    return sentences


def _ever_above_zero(variable: xr.DataArray) -> Flags:
    """Whether a variable is above zero in any scenario, procedure or year, [stock, replicate]."""
    shape = (variable.sizes["stock"], variable.sizes["replicate"])
    ever = np.zeros(shape, dtype=bool)
    for piece in pieces(variable):
        above_zero = piece.transpose("stock", "replicate", ...).values > 0
        ever |= above_zero.reshape(*shape, -1).any(axis=-1)
    return ever


def _on_fits(results: xr.Dataset) -> list[str]:
    """A trouble is counted among the fits of the procedures that have it. Other procedures would make it look rare."""
    if "fitted" not in results:
        return []
    by_procedure = {str(name): fit_counts(results.sel(procedure=[name])) for name in results["procedure"].values}
    sentences = []
    for trouble, (what_happened, consequence) in _FIT_TROUBLES.items():
        troubled = {name: fits for name, fits in by_procedure.items() if fits.get(trouble)}
        if not troubled:
            continue
        count = sum(fits[trouble] for fits in troubled.values())
        total = sum(fits["total"] for fits in troubled.values())
        whose = f"Under {', '.join(troubled)}, " if len(troubled) < len(by_procedure) else ""
        sentences.append(f"{whose}{count:,} of {total:,} fits {what_happened}. {consequence}")
    return sentences


def _on_given_tacs(results: xr.Dataset) -> list[str]:
    if "history_catch" not in results or "stock" not in results["history_catch"].dims:
        return []
    management = tomllib.loads(results.attrs.get("study", "")).get("management", {})
    recent = results["history_catch"].isel(_FIRST_REPLICATES).isel(history_year=slice(-_LAST_YEARS, None))
    sentences = []
    for name in ("first_tac", "agreed_catches"):
        for stock, tonnes in management.get(name, {}).items():
            if stock not in recent["stock"].values:
                continue
            catch = float(recent.sel(stock=stock).max())
            tac = float(np.max(tonnes, initial=0))
            if catch > 0 and tac > 0 and not 1 / _CATCHES_APART < tac / catch < _CATCHES_APART:
                sentences.append(
                    f"management.{name} has {tac:,.6g} t for {stock}, but its largest recent catch is {catch:,.0f} t. "
                    "Check the units: catches are in tonnes, numbers in thousands and weights in kilograms."
                )
    return sentences


def _on_size_limits(results: xr.Dataset) -> list[str]:
    if "size_limit" not in results or results["size_limit"].dims != results["catch"].dims:
        return []
    names = [name for name in ("size_limit", "catch", "landings") if name in results]
    sentences = []
    for procedure in results["procedure"].values.tolist():
        for stock in results["stock"].values.tolist():
            part = results[names].sel(procedure=procedure, stock=stock).isel(_FIRST_REPLICATES)
            has_limit = part["size_limit"].values > 0
            if not has_limit.any():
                continue
            limit = part["size_limit"].values[has_limit].max()
            subject = f'The procedure "{procedure}" gives {stock} a size limit of {limit:g} cm'
            catch = part["catch"].values[has_limit].sum()
            landings = np.nansum(part.get("landings", part["catch"]).values[has_limit])
            if limit < _SHORTEST_LIMIT:
                sentences.append(f"{subject}. Check that it is in centimetres.")
            elif landings <= _NEXT_TO_NOTHING * catch:
                sentences.append(f"{subject}, and next to nothing is landed. Check that it is in centimetres.")
    return sentences
