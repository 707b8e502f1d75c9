"""The rules, the effort rules and the metrics of ICCAT's MSE for three tropical tunas.

    python iccat.py

It runs the built-in study "tropical-tuna", which is rebuilt from published figures.

ICCAT (2025). Multi-stock tropical tuna MSE specification.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

import fishframe as ff

NOTE = "A reconstruction from published figures. It is not ICCAT's operating model, or ICCAT's advice."
PROCEDURES = ("pseudo-constant-catch", "index", "spict-0.8")
"""One of each of the three families."""
EFFORT_RULES = ("minimum-effort", "mixed-effort", "single-stock")
METRICS = {"PGK": "Status", "PBmsy": "Safety", "Cmed": "Yield", "Tc": "Stability"}
"""One of each of the four types in Table 11."""
DASHES = ("-", "--", ":")


def rules(study: ff.Study) -> Figure:
    """Figures 15, 16 and 18, from the study's settings. The limits on the TAC are not drawn."""
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    left, middle, right = figure.subplots(1, 3)

    constant_rules: Any = study.procedures["pseudo-constant-catch"].rule
    for (stock, rule), dashes in zip(constant_rules.items(), DASHES, strict=True):
        left.plot([0, rule.reference, 1.5], [0, rule.tac / 1000, rule.tac / 1000], dashes, label=stock)
    left.set(title="Pseudo-constant catch", xlabel="index", ylabel="TAC (1,000 t)")

    index_rules: Any = study.procedures["index"].rule
    for (stock, rule), dashes in zip(index_rules.items(), DASHES, strict=True):
        edges = [0.4, rule.reference * (1 - rule.band), rule.reference * (1 + rule.band), 1.2]
        multipliers = [1 - rule.step, 1, 1 + rule.step, 1 + rule.step]
        middle.step(edges, multipliers, dashes, where="post", label=stock)
    middle.set(title="Index-based", xlabel="index", ylabel="new TAC / last TAC")

    for name, dashes in zip(("spict-0.8", "spict-0.9", "spict-1.0"), DASHES, strict=True):
        stick: Any = study.procedures[name].rule
        biomass = [0, stick.b_limit, stick.b_threshold, 1.5]
        right.plot(biomass, [stick.f_min, stick.f_min, stick.f_target, stick.f_target], dashes, label=name)
    right.set(title="Model-based", xlabel="B/Bmsy", ylabel="F/Fmsy", ylim=(0, None))

    for axes in (left, middle, right):
        axes.legend(frameon=False)
    return figure


def effort_rules(results: xr.Dataset) -> Figure:
    """What the steps of Figures 19 to 21 lead to: the median share of the TAC that is caught."""
    uptake = (100 * results["catch"] / results["tac"]).sel(procedure="index").median("replicate")
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True)
    for axes, stock in zip(panels, results["stock"].values, strict=True):
        for scenario, dashes in zip(EFFORT_RULES, DASHES, strict=True):
            axes.plot(results["year"], uptake.sel(stock=stock, scenario=scenario), dashes, label=scenario)
        axes.set(title=stock, ylim=(0, 105))
        axes.locator_params("x", nbins=5, integer=True)
    panels[0].set_ylabel("catch (% of the TAC)")
    panels[0].legend(frameon=False)
    return figure


def metrics(results: xr.Dataset) -> Figure:
    """Section 7.1. A box holds half of the replicates, and its whiskers hold 90%."""
    performance = results["performance"].sel(scenario="minimum-effort")
    figure = Figure(figsize=(10, 5), layout="constrained")
    grid = figure.subplots(results.sizes["stock"], len(METRICS), sharex=True)
    for row, stock in zip(grid, results["stock"].values, strict=True):
        for axes, (metric, kind) in zip(row, METRICS.items(), strict=True):
            values = performance.sel(stock=stock, metric=metric)
            axes.boxplot(values.transpose("replicate", "procedure"), whis=(5, 95), showfliers=False, widths=0.6)
            if stock == results["stock"][0]:
                axes.set_title(f"{kind}: {metric} ({values['metric_unit'].item()})", fontsize="medium")
        row[0].set_ylabel(stock)
    for axes in grid[-1]:
        axes.set_xticks([1, 2, 3], [name.replace("-c", "-\nc") for name in PROCEDURES], fontsize="small")
    return figure


def main(words: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--replicates", type=int, default=100, help="default: 100")
    parser.add_argument("--years", type=int, default=28, help="at least 10; default: 28, as in the specification")
    parser.add_argument("--workers", type=int, help="the number of processes; default: all the cores")
    parser.add_argument("--out", type=Path, default=Path("iccat"), help="the folder for the figures")
    arguments = parser.parse_args(words)
    if arguments.years < 10:
        parser.error("--years must be at least 10, because Cmed is the mean catch in years 5 to 10.")
    print(NOTE)

    study = ff.load_study("tropical-tuna", {"replicates": arguments.replicates, "years": arguments.years})
    by_procedure = ff.run(study, procedures=PROCEDURES, scenarios="minimum-effort", workers=arguments.workers)
    by_effort_rule = ff.run(study, procedures="index", scenarios=EFFORT_RULES, workers=arguments.workers)

    means = ff.metrics_table(by_procedure).pivot(index=["stock", "procedure"], columns="metric", values="mean")
    print(f"\nMeans of {arguments.replicates} replicates, under minimum effort")
    print(means[list(METRICS)].to_string(float_format="{:,.2f}".format))

    figures = {
        "rules": rules(study),
        "ssb": ff.plot_time_series(by_procedure, quantity="ssb")[0].figure.figure,
        "effort-rules": effort_rules(by_effort_rule),
        "metrics": metrics(by_procedure),
    }
    arguments.out.mkdir(parents=True, exist_ok=True)
    for name, figure in figures.items():
        figure.text(0, -0.01, NOTE, verticalalignment="top", color="dimgrey")
        figure.savefig(arguments.out / f"{name}.png", dpi=100, bbox_inches="tight")
    print(f"\nThe figures are in {arguments.out}.")


if __name__ == "__main__":
    try:
        main()
    except ff.InputError as error:
        raise SystemExit(f"Error: {error}") from None
