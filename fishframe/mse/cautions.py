"""What happened in a run that a reader must know before trusting its numbers."""

import xarray as xr


def fit_counts(results: xr.Dataset) -> dict[str, int]:
    return {"total": int(results["fitted"].sum()), "failed": int(results["fit_failed"].sum())}


def cautions(results: xr.Dataset) -> list[str]:
    """One sentence for each."""
    found = []
    for name, what in (
        (
            "history_shortfall",
            "the historical catch could not be taken, so the stock is smaller than its catches imply",
        ),
        ("f_msy_at_limit", "yield still rises at the F limit, so the limit stands in for Fmsy"),
    ):
        if name in results:
            happened = results[name] > 0
            by_replicate = happened.any([dim for dim in happened.dims if dim not in ("stock", "replicate")])
            for stock, count in zip(results["stock"].values, by_replicate.sum("replicate").values, strict=True):
                if count:
                    found.append(f"{stock}: in {count} of {results.sizes['replicate']} replicates {what}.")
    fits = fit_counts(results)
    if fits["failed"]:
        found.append(f"{fits['failed']:,} of {fits['total']:,} fits failed. In each, the previous advice stood.")
    return found
