"""What happened in a run that a reader must know before trusting its numbers."""

import json

import numpy as np
import xarray as xr

from fishframe.mse.results.views import pieces


def fit_counts(results: xr.Dataset) -> dict[str, int]:
    """Fits on a bound are counted for estimators that have bounds to report. They are not among the failures."""
    counted = {"total": "fitted", "failed": "fit_failed", "on_bound": "fit_on_bound"}
    return {
        key: sum(
            int(piece.values.sum())
            for one in (name, f"final_{name}")
            if one in results
            for piece in pieces(results[one])
        )
        for key, name in counted.items()
        if name in results
    }


def failed_checks(results: xr.Dataset) -> list[str]:
    """Where the operating model is not the assessment that it stands for."""
    if "check_tolerance" not in results:
        return []
    table = results[[name for name in results if results[name].dims == ("check",)]].to_dataframe()
    rows = table.assign(off=table["check_rebuilt"] / table["check_published"] - 1).to_dict("records")
    found = []
    for stock in dict.fromkeys(row["check_stock"] for row in rows):
        failed = [row for row in rows if row["check_stock"] == stock and not abs(row["off"]) <= row["check_tolerance"]]
        worst = {row["check_quantity"]: row["off"] for row in sorted(failed, key=lambda row: abs(row["off"]))}
        if failed:
            listed = "; ".join(f"{quantity} {off:+.1%}" for quantity, off in worst.items())
            runs = len({row["check_model"] for row in failed})
            found.append(
                f"The model of {stock} does NOT reproduce its assessment, in {runs} run{'s' * (runs > 1)}. "
                f"Ours against the assessment's: {listed}. See the assumptions for what may differ."
            )
    return found


def cautions(results: xr.Dataset) -> list[str]:
    """One sentence for each."""
    found = [*failed_checks(results), *json.loads(results.attrs.get("warnings", "[]"))]
    for name, what in (
        (
            "history_shortfall",
            "the historical catch could not be taken, so the stock is smaller than its catches imply",
        ),
        ("f_msy_at_limit", "yield still rises at the F limit, so the limit stands in for Fmsy"),
    ):
        if name in results:
            happened = np.zeros((results.sizes["stock"], results.sizes["replicate"]), dtype=bool)
            for piece in pieces(results[name]):
                happened |= (piece.transpose("stock", "replicate", ...).values > 0).reshape(*happened.shape, -1).any(-1)
            for stock, count in zip(results["stock"].values, happened.sum(axis=1), strict=True):
                if count:
                    found.append(f"{stock}: in {count} of {results.sizes['replicate']} replicates {what}.")
    fits = fit_counts(results)
    if fits["failed"]:
        found.append(f"{fits['failed']:,} of {fits['total']:,} fits failed. In each, the previous advice stood.")
    if fits.get("on_bound"):
        found.append(f"{fits['on_bound']:,} of {fits['total']:,} fits ended on a bound. Their advice was used.")
    return found
