"""The figure of each sweep in a study, and the numbers that it is drawn from."""

import tomllib
from typing import Any, NamedTuple

import xarray as xr

from fishframe.base.arrays import Array
from fishframe.mse.results.performance import table_of_view
from fishframe.report.rendering import Plate
from fishframe.report.scores import CATCH_METRICS, first_defined, metric_label


class Swept(NamedTuple):
    """One metric over a sweep."""

    label: str
    is_share: bool
    scores: Array
    """Its mean, 5% and 95% points; [3, value, stock]."""


def sweep_plates(results: xr.Dataset, position: int) -> list[Plate]:
    """For the scenario at this position."""
    sweeps: dict[tuple[str, str], dict[float, str]] = {}
    for name, procedure in tomllib.loads(results.attrs["study"])["procedures"].items():
        sweep: dict[str, Any] = procedure.get("sweep", {})
        if sweep.get("of") and name in results["procedure"].values:
            sweeps.setdefault((sweep["of"], sweep["parameter"]), {})[sweep["values"][0]] = name
    plates = []
    for k, ((name, parameter), members) in enumerate(sweeps.items(), start=1):
        values = sorted(members)
        one = results.isel(scenario=[position]).sel(procedure=[members[value] for value in values])
        symbols = first_defined(one, ("PGK", "meanB", "PBlim", "minB")) + first_defined(one, CATCH_METRICS)
        defined = [found for symbol in one["metric"].values.tolist() for found in first_defined(one, (symbol,))]
        symbols = list(dict.fromkeys(symbols + defined))[:2]
        if len(values) < 2 or not symbols:
            continue
        caption = "Points are means, and bands span the middle 90% of replicates. All values meet the same replicates."
        caption += " The last row sets the two means against each other, at each value." * (len(symbols) == 2)
        arguments = (one["stock"].values.tolist(), parameter, values, [_swept(one, symbol) for symbol in symbols])
        plates.append(
            Plate(f"sweep-{position + 1}-{k}", f"Sweeping {parameter} of {name}", caption, "sweep", arguments)
        )
    return plates


def _swept(one: xr.Dataset, symbol: str) -> Swept:
    metric = one.sel(metric=[symbol])
    summary, unit = metric["metric_summary"].item(), metric["metric_unit"].item()
    scores = table_of_view(metric)[["mean", "lower", "upper"]].to_numpy().T.reshape(3, -1, one.sizes["stock"])
    return Swept(metric_label(summary, unit), unit == "fraction", scores)
