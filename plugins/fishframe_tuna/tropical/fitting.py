"""Fit the two tables/fitted_*.csv again, after a change to the biology, the catches or the assumed selectivity.

    python -m fishframe_tuna.tropical.fitting TRAJECTORIES.csv

TRAJECTORIES.csv has the assessments' SSB, in the columns stock, model, year and ssb_t. Two steps alternate:

- Each model's yearly recruitment deviations are fitted to its SSB by penalised least squares.
- Two adjustments of the surface gears' selectivity, for each growth curve, are fitted to the models' MSY and SSBmsy.

Neither sees R0, F, Fmsy or an index, which remain as tests of the result.
"""

import sys
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from fishframe_tuna.tropical.assembly import StockFit, assemble
from fishframe_tuna.tropical.biology import TunaStock
from fishframe_tuna.tropical.published import SPECIES, Array, table

# Standard deviations on the log scale, which set each term's weight.
SSB_SD = 0.02
LAST_SSB_SD = 0.002
DEVIATION_SD = 0.3
DEVIATION_STEP_SD = 0.3
REFERENCE_POINT_SD = 0.03
STRETCH_SD = 0.15
TAIL_SD = 1.5

_ROUNDS = 4
_FIRST_DEVIATION = 0.1
"""The first round's search starts with every deviation at this."""
# These are the steps of the finite differences.
_DEVIATION_STEP = 1e-4
_ADJUSTMENT_STEP = 0.01

Adjustments = dict[str, tuple[float, ...]]
Rows = list[dict[str, str]]
"""Some rows of tables/models.csv."""


def rebuild(stock: str, models: list[str], deviations: Array, adjustments: Adjustments) -> dict[str, Array]:
    """The stock's history, with one replicate for each of `models`. `deviations` is [model, year]."""
    by_model = tuple(tuple(by_year) for by_year in deviations.tolist())
    fit = StockFit(TunaStock(stock=stock, models=tuple(models), deviations=by_model), adjustments)
    model = attrs.evolve(assemble({stock: fit}), draw="in-turn", indices={})
    record = model.start(range(len(models)), seed=0, years=0).record()
    return {name: values[0] for name, (_, values) in record.items()}


def fit_deviations(stock: str, model: str, ssb: Array, start: Array, adjustments: Adjustments) -> Array:
    """One model's log recruitment deviations by year, fitted to its published `ssb`."""
    years = len(ssb)
    sd = np.append(np.full(years - 1, SSB_SD), LAST_SSB_SD)
    # The penalty is on the deviations themselves, and on their changes from year to year.
    identity = np.eye(years)
    penalty = np.vstack([identity / DEVIATION_SD, np.diff(identity, axis=0) / DEVIATION_STEP_SD])

    def ssb_residuals(trials: Array) -> Array:
        rebuilt = rebuild(stock, [model] * len(trials), trials, adjustments)["ssb"][:, :years]
        return np.asarray(np.log(rebuilt / ssb) / sd)

    def residuals(deviations: Array) -> Array:
        return np.append(ssb_residuals(deviations[np.newaxis]), penalty @ deviations)

    def jacobian(deviations: Array) -> Array:
        # Each year's deviation takes a step in a replicate of its own, so one run gives every column.
        by_trial = ssb_residuals(np.vstack([deviations, deviations + _DEVIATION_STEP * identity]))
        slopes = (by_trial[1:] - by_trial[0]).T / _DEVIATION_STEP
        return np.vstack([slopes, penalty])

    return np.asarray(least_squares(residuals, start, jacobian, ftol=1e-4, x_scale=0.1).x)


def fit_adjustments(stock: str, rows: Rows, deviations: Array, start: Array) -> Array:
    """The logs of the stretch and the tail that these models share."""
    models = [row["model"] for row in rows]

    def residuals(log_adjustments: Array) -> Array:
        adjustments = {row["schedule"]: tuple(np.exp(log_adjustments)) for row in rows}
        rebuilt = rebuild(stock, models, deviations, adjustments)
        ratios = [rebuilt[name] / [float(row[name]) for row in rows] for name in ("msy", "ssb_msy")]
        return np.append(np.log(ratios) / REFERENCE_POINT_SD, log_adjustments / [STRETCH_SD, TAIL_SD])

    def jacobian(log_adjustments: Array) -> Array:
        steps = _ADJUSTMENT_STEP * np.eye(2)
        differences = [residuals(log_adjustments + step) - residuals(log_adjustments - step) for step in steps]
        return np.array(differences).T / (2 * _ADJUSTMENT_STEP)

    return np.asarray(least_squares(residuals, start, jacobian, ftol=1e-3, x_scale=[0.1, 1.0]).x)


def fit_models(stock: str, rows: Rows, trajectories: pd.DataFrame) -> tuple[Array, Array]:
    """The deviations [model, year] and the adjustments of models that share a growth curve."""
    of_stock = trajectories[trajectories["stock"] == stock]
    published_ssb = [of_stock["ssb_t"][of_stock["model"] == row["model"]].to_numpy() for row in rows]
    deviations = np.full_like(published_ssb, _FIRST_DEVIATION, dtype=float)
    log_adjustments = np.zeros(2)
    for round_number in range(_ROUNDS):
        if round_number > 0:
            log_adjustments = fit_adjustments(stock, rows, deviations, log_adjustments)
        # The deviations are fitted to the adjustments as they will be stored, with four decimals.
        adjustments = {row["schedule"]: tuple(np.exp(log_adjustments).round(4)) for row in rows}
        for position, row in enumerate(rows):
            ssb = published_ssb[position]
            deviations[position] = fit_deviations(stock, row["model"], ssb, deviations[position], adjustments)
    return deviations, np.exp(log_adjustments)


def _models_by_growth_curve(stock: str) -> list[Rows]:
    """Only skipjack's models differ much in growth, and its assessment estimates selectivity anew for each curve."""
    groups: dict[str, Rows] = {}
    for row in table("models", stock):
        curve = row["schedule"] if stock == "SKJ" else "shared"
        groups.setdefault(curve, []).append(row)
    return list(groups.values())


def _write_table(name: str, description: str, headings: str, lines: list[str]) -> None:
    comment = f"# {description} Written by fishframe_tuna.tropical.fitting; not published figures."
    path = Path(__file__).parent / "tables" / f"{name}.csv"
    path.write_text("\n".join([comment, headings, *lines]) + "\n", encoding="utf-8")


def main(path: str) -> None:
    """Fit every model to the trajectories in this file, and write the two tables."""
    trajectories = pd.read_csv(path).sort_values("year")
    recruitment_lines = []
    selectivity_lines = []
    for stock in SPECIES:
        for rows in _models_by_growth_curve(stock):
            deviations, (stretch, tail) = fit_models(stock, rows, trajectories)
            # Adding zero turns -0 into 0.
            rounded = deviations.round(3) + 0.0
            for row, by_year in zip(rows, rounded, strict=True):
                cell = " ".join(f"{value:g}" for value in by_year)
                recruitment_lines.append(f"{stock},{row['model']},{cell}")
            for schedule in dict.fromkeys(row["schedule"] for row in rows):
                selectivity_lines.append(f"{stock},{schedule},{stretch:.4f},{tail:.4f}")
    _write_table(
        "fitted_recruitment",
        "Log recruitment deviations from 1950, fitted to each model's SSB.",
        "stock,model,by_year",
        recruitment_lines,
    )
    _write_table(
        "fitted_selectivity",
        "Multipliers of selectivity, fitted to MSY and SSBmsy.",
        "stock,schedule,stretch,tail",
        selectivity_lines,
    )


if __name__ == "__main__":
    main(sys.argv[1])
