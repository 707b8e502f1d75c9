"""Morse et al.'s figures for an F0.1 procedure on two mixing populations of Atlantic bluefin.

    python morse.py                  # movement, history and the indices are assumed
    python morse.py --tables DIR     # conditioned on the first author's tables

Morse, Kerr and Cadrin. Evaluation of an F0.1 management procedure using an alternative management strategy evaluation
framework for Atlantic bluefin tuna.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import fishframe as ff

SIDES = ("west", "east")
METRICS = ("AAVY", "C10", "C20", "D10", "D20", "LD", "DNC", "LDNC", "Phinge")

FROM_THE_REPORT = {
    "long-term": "long-term",  # Figure 3
    "selectivity": "selectivity",  # Figures 4 and 5
    "index-selectivity": "index-selectivity-1",  # Figure 6
    "index-ages": "index-ages-1",  # Figures 7 and 8
    "f01": "f01",  # Figure 15 and Table 4
}
"""By the name of its file here, each figure that the study's report has too. The 1 stands for the first procedure."""


def hockey_sticks(results: xr.Dataset) -> Figure:
    """Figure 2. History is the same in every replicate."""
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    for axes, side in zip(figure.subplots(1, 2), SIDES, strict=True):
        population = results.sel(stock=side, replicate=0)
        ssb = population["history_effective_ssb"]
        hinge = population["hinge"].item()
        most_recruits = population["r0"].item()
        axes.plot([0, hinge, 1.1 * max(hinge, ssb.max().item())], [0, most_recruits, most_recruits])
        axes.plot(ssb, population["history_recruits"], "k.")
        axes.set(title=f"{side} population", xlabel="effective SSB (t)", ylabel="recruits (1,000)")
        axes.locator_params("x", nbins=5)
    return figure


def ssb_and_yield(results: xr.Dataset) -> Figure:
    """Figures 9 and 10: the median, and a band that holds 95% of the replicates."""
    figure = Figure(figsize=(10, 4.6), layout="constrained")
    grid = figure.subplots(2, 4, sharex=True)
    for row, name, label in zip(grid, ("ssb", "catch"), ("SSB (1,000 t)", "yield (1,000 t)"), strict=True):
        columns = [(name, {"stock": side}, f"{side} population") for side in SIDES]
        columns += [(f"area_{name}", {"management_area": side}, f"{side} area") for side in SIDES]
        for axes, (variable, place, title) in zip(row, columns, strict=True):
            past = results[f"history_{variable}"].sel(place).median("replicate") / 1000
            future = results[variable].sel(place) / 1000
            lower, median, upper = future.quantile([0.025, 0.5, 0.975], "replicate")
            axes.fill_between(results["year"], lower, upper, alpha=0.3, linewidth=0)
            axes.plot(results["year"], median)
            axes.plot(results["history_year"], past, color="black")
            axes.axvline(results["year"][0].item() - 0.5, color="grey", linestyle="--", linewidth=0.8)
            axes.set(title=title, ylim=(0, None))
        row[0].set_ylabel(label)
    return figure


def metrics(results: xr.Dataset) -> Figure:
    """Figures 11 to 14. A box holds half of the replicates, and its whiskers hold 90%."""
    figure = Figure(figsize=(10, 6), layout="constrained")
    for axes, metric in zip(figure.subplots(3, 3).flat, METRICS, strict=True):
        boxes = {f"{side}\npopulation": results["performance"].sel(stock=side, metric=metric) for side in SIDES}
        if results["metric_by_area"].sel(metric=metric):
            by_area = results["area_performance"].sel(metric=metric)
            boxes |= {f"{side}\narea": by_area.sel(management_area=side) for side in SIDES}
        axes.boxplot(np.column_stack(list(boxes.values())), whis=(5, 95), showfliers=False, widths=0.6)
        axes.set_ylim(bottom=0)
        axes.set_xticks(range(1, len(boxes) + 1), list(boxes), fontsize="x-small")
        axes.set_title(f"{metric} ({results['metric_unit'].sel(metric=metric).item()})", fontsize="medium")
    return figure


def main(words: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--tables", type=Path, help="the folder of the first author's tables")
    parser.add_argument("--replicates", type=int, default=20, help="default: 20; the paper has 100")
    parser.add_argument("--years", type=int, default=21, help="default: 21, as in the paper; some metrics need 20")
    parser.add_argument("--workers", type=int, help="the number of processes; default: all the cores")
    parser.add_argument("--out", type=Path, default=Path("morse"), help="the folder for the figures")
    arguments = parser.parse_args(words)

    settings = {"replicates": arguments.replicates, "years": arguments.years}
    note = "Movement, history and the indices are assumed. These are not the paper's results."
    if arguments.tables:
        settings["operating_model.data"] = str(arguments.tables.absolute())
        note = "Conditioned on the tables. The sd of recruitment and the VPA's penalties are assumed."
    print(note)

    results = ff.run("bluefin", scenarios="base", settings=settings, workers=arguments.workers)
    means = ff.metrics_table(results).pivot(index="metric", columns=["view", "stock"], values="mean")
    print(f"\nMeans of {arguments.replicates} replicates")
    print(means.loc[list(METRICS)].to_string(float_format="{:,.2f}".format, na_rep="-"))

    base = results.sel(scenario="base", procedure="vpa-f01")
    figures = {"hockey-sticks": hockey_sticks(base), "ssb-and-yield": ssb_and_yield(base), "metrics": metrics(base)}
    for name, name_in_report in FROM_THE_REPORT.items():
        figures[name] = ff.plot_plugin_figure(results, name_in_report)[0].figure.figure
    arguments.out.mkdir(parents=True, exist_ok=True)
    for name, figure in figures.items():
        figure.text(0, -0.01, note, verticalalignment="top", color="dimgrey")
        figure.savefig(arguments.out / f"{name}.png", dpi=100, bbox_inches="tight")
    print(f"\nThe figures are in {arguments.out}.")


if __name__ == "__main__":
    try:
        main()
    except ff.InputError as error:
        raise SystemExit(f"Error: {error}") from None
