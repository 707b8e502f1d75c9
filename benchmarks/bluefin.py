"""Time the base of `bluefin`, and print its figures for the validation page. Exits with 1 if a target is missed.

python benchmarks/bluefin.py FOLDER_OF_TABLES [KEY=VALUE ...]
"""

import sys
import time
import warnings

import pandas as pd
import xarray as xr
from _measuring import Figure, finish

import fishframe as ff
from fishframe.io.study_file import parse_overrides
from fishframe.mse.results.cautions import fit_counts
from fishframe_tuna.bluefin.assessments import assessments

MOST_CPU_SECONDS = 120
LEAST_CONVERGED = 0.99


def figures(base: xr.Dataset, fits: xr.Dataset) -> pd.DataFrame:
    """Each figure's mean over replicates, its Monte Carlo error and its median, west and east."""
    by_area = base["area_performance"]
    by_population = base["performance"].rename(stock="management_area")
    catch = xr.concat([base["history_area_catch"].rename(history_year="year")[..., -1:], base["area_catch"]], "year")
    change = abs(catch / catch.shift(year=1) - 1)
    rows = {
        "yield in 2036": base["area_catch"].isel(year=-1),
        "AAVY": by_area.sel(metric="AAVY"),
        "AAVY with the step from 2015": change.mean("year"),
        "below the hinge in 2036": by_population.sel(metric="PhingeEnd"),
        "years below the hinge": by_population.sel(metric="Phinge"),
        "DNC": by_area.sel(metric="DNC"),
        "D20": by_area.sel(metric="D20"),
        "estimated F0.1, 2015": fits["estimated_f01"].isel(year=0),
        "estimated F0.1, later": fits["estimated_f01"].isel(year=slice(1, None)).mean("year"),
    }
    tables = {name: values.transpose("replicate", ...).to_pandas() for name, values in rows.items()}
    return pd.DataFrame({name: table.agg(["mean", "sem", "median"]).unstack() for name, table in tables.items()}).T


def main() -> None:
    warnings.simplefilter("ignore", ff.ResultWarning)
    settings = {"operating_model.data": sys.argv[1]} | parse_overrides(sys.argv[2:])
    start = time.process_time()
    results = ff.run("bluefin", scenarios=["base"], settings=settings, workers=1)
    seconds = time.process_time() - start
    counts = fit_counts(results)
    print(f"{seconds:.1f} CPU seconds; fits: {counts}")

    base = results.isel(scenario=0, procedure=0)
    fits = assessments(results.isel(scenario=0)).isel(procedure=0)
    print("Fmsy:", base["long_term_catch"].idxmax("long_term_f").values)
    table_4 = fits[["f01", "area_f01", "estimated_f01", "fit_on_bound"]].mean("replicate").to_dataframe()
    print(table_4[["f01", "area_f01", "estimated_f01", "fit_on_bound"]].round(3))
    kept = ~(fits["fit_failed"] | fits["fit_on_bound"]).any(["management_area", "year"]).values
    print(f"All {len(kept)} realisations\n{figures(base, fits).round(3).to_string()}")
    if kept.any():
        table = figures(base.isel(replicate=kept), fits.isel(replicate=kept))
        print(f"The {kept.sum()} with no fit that failed or ended on a bound\n{table.round(3).to_string()}")
    converged = 100 * (1 - counts["failed"] / counts["total"])
    timed = Figure("The base scenario of bluefin", seconds, "CPU s", at_most=MOST_CPU_SECONDS)
    finish([timed, Figure("Its fits that converge", converged, "%", at_least=100 * LEAST_CONVERGED)])


if __name__ == "__main__":
    main()
