"""Winker et al.'s Kobe plots and strategy matrices, from a grid of assessment runs.

    python winker.py                       # a made-up grid
    python winker.py --inputs GRID RUN     # your own grid, and the name of its reference case

Winker, Walter, Cardinale and Fu. MVLN for Indian Ocean yellowfin.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import xarray as xr
from matplotlib.figure import Figure

import fishframe as ff


def status_of_one_run(grid: str, run: str) -> xr.Dataset:
    """No method is named, so that a run without correlations gets an assumed one, with a warning."""
    status = ff.kobe(Path(grid, run)) if Path(grid).is_dir() else ff.kobe(grid, where={"model": run})
    if status.attrs["method"] != "delta-mvln":
        raise ff.InputError("cannot be the reference case, which must be one run with standard errors.", source=run)
    return status


def trajectories(of_grid: xr.Dataset) -> Figure:
    """Figure 1."""
    panels = ff.plot_trajectories(of_grid)
    return panels[0].figure.figure


def kobe_plots(of_run: xr.Dataset, of_grid: xr.Dataset) -> Figure:
    """Figure 2."""
    figure = Figure(figsize=(11, 5), layout="constrained")
    left, right = figure.subplots(1, 2)
    ff.plot_kobe(of_run, left).set_title("The reference case (delta-mvln)")
    ff.plot_kobe(of_grid, right).set_title("The grid (grid-mvln)")
    return figure


def marginals(of_run: xr.Dataset, of_grid: xr.Dataset) -> Figure:
    """Figure 3."""
    return ff.plot_kobe_marginals({"The reference case": of_run, "The grid": of_grid}).figure.figure


def chicken_feet(matrix: xr.Dataset) -> Figure:
    """Figure 4."""
    panels = ff.plot_chicken_feet(matrix)
    return panels[0].figure.figure


def projected_marginals(matrix: xr.Dataset, year: int) -> Figure:
    """Figure 5. The year must be the third projected one, or the last."""
    axes = ff.plot_kobe_marginals(matrix, year=year)
    axes.set_xlabel(f"{axes.get_xlabel()} in {year}")
    return axes.figure.figure


def matrices(by_mvln: xr.Dataset, by_counting: xr.Dataset) -> Figure:
    """Table 1. The paper prints the probability of missing each target, which is 100% less the one here."""
    figure = Figure(figsize=(12, 6.5), layout="constrained")
    for row, matrix in zip(figure.subplots(2, 2), (by_mvln, by_counting), strict=True):
        for axes, probability in zip(row, ("p_stock_above", "p_harvest_below"), strict=True):
            ff.plot_matrix(matrix, axes, probability=probability, colours="quadrant")
    return figure


def main(words: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--inputs", nargs=2, metavar=("GRID", "RUN"), help="a folder of runs or a table, and one run")
    parser.add_argument("--workers", type=int, help="the number of processes; default: all the cores")
    parser.add_argument("--out", type=Path, default=Path("winker"), help="the folder for the figures")
    arguments = parser.parse_args(words)
    grid, run = arguments.inputs or ("example-grid", "h0.8-base")
    note = f"From {grid}." if arguments.inputs else "Made-up data, and not the paper's yellowfin."
    print(note)

    of_run = status_of_one_run(grid, run)
    of_grid = ff.kobe(grid, method="grid-mvln")
    by_mvln = ff.k2sm(grid, method="grid-mvln", workers=arguments.workers)
    by_counting = ff.k2sm(grid, method="point", workers=arguments.workers)
    print(f"Probability of the green quadrant: {of_run['green']:.0%} in {run}, and {of_grid['green']:.0%} in the grid.")

    figures = {
        "trajectories": trajectories(of_grid),
        "kobe": kobe_plots(of_run, of_grid),
        "marginals": marginals(of_run, of_grid),
        "chicken-feet": chicken_feet(by_mvln),
        "matrices": matrices(by_mvln, by_counting),
    }
    years = by_mvln["year"].values.tolist()
    for year in {*years[2:3], years[-1]}:
        figures[f"marginals-{year}"] = projected_marginals(by_mvln, year)
    arguments.out.mkdir(parents=True, exist_ok=True)
    for name, figure in figures.items():
        figure.text(0, -0.01, note, verticalalignment="top", color="dimgrey", parse_math=False)
        figure.savefig(arguments.out / f"{name}.png", dpi=100, bbox_inches="tight")
    print(f"The figures are in {arguments.out}.")


if __name__ == "__main__":
    try:
        main()
    except ff.InputError as error:
        raise SystemExit(f"Error: {error}") from None
