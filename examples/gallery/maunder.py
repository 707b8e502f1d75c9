"""Maunder et al.'s risk curves and strategy matrices, from a base case and a weighted grid of runs.

    python maunder.py                              # made-up runs
    python maunder.py --inputs RUN GRID WEIGHTS    # your own base case, folder of runs and table of weights

Maunder et al. The Kobe strategy matrix for eastern Pacific bigeye. IATTC.
"""

import argparse
import tempfile
from collections.abc import Sequence
from pathlib import Path

import xarray as xr
from matplotlib.figure import Figure

import fishframe as ff

PROBABILITIES = (0.95, 0.9, 0.8)
HORIZONS = (5, 10, 15)


def base_case_curves(for_biomass: xr.Dataset, for_f: xr.Dataset) -> Figure:
    """Figures 1 and 2."""
    figure = Figure(figsize=(10, 4), layout="constrained")
    left, right = figure.subplots(1, 2)
    ff.plot_risk_curves(for_biomass, left)
    ff.plot_risk_curves(for_f, right)
    return figure


def sensitivities(status: xr.Dataset) -> Figure:
    """Figure 3, which is a Kobe plot with a point for each run."""
    return ff.plot_kobe(status).figure.figure


def weighted_curves(of_base_case: xr.Dataset, of_grid: xr.Dataset) -> Figure:
    """Figures 4 and 5. The base case's curve is added to the two of the grid."""
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    ff.plot_risk_curves(of_grid, axes)
    axes.plot(of_base_case["curve_value"], of_base_case["curve_probability"], "k:")
    axes.set_title("F below Fmsy in the grid. The dotted curve is the base case.")
    return figure


def print_matrix(heading: str, answers: xr.Dataset, rows: str) -> None:
    """The multiple of recent F that meets the target, with a column for each probability."""
    cells = answers["value"].to_dataframe().reset_index()
    table = cells.pivot(index=rows, columns="probability", values="value")[list(PROBABILITIES)]
    print(f"\n{heading}\n{table.to_string(float_format='{:.2f}'.format, na_rep='no answer')}")


def analyse(run: Path, grid: Path, weights: Path, replicates: int, workers: int | None) -> dict[str, Figure]:
    for_biomass = ff.strategy(
        run, target="ssb > ssb_msy", probability=PROBABILITIES, horizon=HORIZONS, replicates=replicates, workers=workers
    )
    # The normal approximation to F/Fmsy needs no projection.
    for_f = ff.strategy(run, target="f < f_msy", probability=PROBABILITIES, method="normal")
    of_grid = ff.strategy(
        grid, target="f < f_msy", probability=PROBABILITIES, method="normal", weights=[weights, "equal"]
    )
    print_matrix("Table 2: SSB above SSBmsy after some years, in the base case", for_biomass, rows="horizon")
    print_matrix("Table 3: F below Fmsy, in the base case", for_f, rows="case")
    print_matrix("Table 3: F below Fmsy, in the grid", of_grid, rows="case")
    return {
        "base-case": base_case_curves(for_biomass, for_f),
        "sensitivities": sensitivities(ff.kobe(grid, method="point", weights=weights)),
        "weights": weighted_curves(for_f, of_grid),
    }


def main(words: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--inputs", nargs=3, type=Path, metavar=("RUN", "GRID", "WEIGHTS"), help="your own files")
    parser.add_argument("--replicates", type=int, default=500, help="default: 500")
    parser.add_argument("--workers", type=int, help="the number of processes; default: all the cores")
    parser.add_argument("--out", type=Path, default=Path("maunder"), help="the folder for the figures")
    arguments = parser.parse_args(words)
    note = f"From {arguments.inputs[1]}." if arguments.inputs else "Made-up data, and not the paper's bigeye."
    print(note)

    with tempfile.TemporaryDirectory() as folder:
        if arguments.inputs:
            run, grid, weights = arguments.inputs
        else:
            example = ff.new_example(folder)
            grid = example / "my-grid"
            run = grid / "h0.8"
            weights = example / "my-weights.csv"
        figures = analyse(run, grid, weights, arguments.replicates, arguments.workers)

    arguments.out.mkdir(parents=True, exist_ok=True)
    for name, figure in figures.items():
        figure.text(0, -0.01, note, verticalalignment="top", color="dimgrey", parse_math=False)
        figure.savefig(arguments.out / f"{name}.png", dpi=100, bbox_inches="tight")
    print(f"\nThe figures are in {arguments.out}.")


if __name__ == "__main__":
    try:
        main()
    except ff.InputError as error:
        raise SystemExit(f"Error: {error}") from None
