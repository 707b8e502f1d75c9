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
SSB_SD, LAST_SSB_SD = 0.02, 0.002
DEVIATION_SD, DEVIATION_STEP_SD = 0.3, 0.3
REFERENCE_POINT_SD, STRETCH_SD, TAIL_SD = 0.03, 0.15, 1.5


def _rebuilt(
    stock: str, models: list[str], deviations: Array, adjustments: dict[str, tuple[float, ...]]
) -> dict[str, Array]:
    members = TunaStock(stock=stock, models=tuple(models), deviations=tuple(map(tuple, deviations.tolist())))
    model = attrs.evolve(assemble({stock: StockFit(members, adjustments)}), draw="in-turn", indices={})
    return {name: values[0] for name, (_, values) in model.start(range(len(models)), 0, 0).record().items()}


def fit_deviations(
    stock: str, model: str, ssb: Array, start: Array, adjustments: dict[str, tuple[float, ...]]
) -> Array:
    years, step = len(ssb), 1e-4
    sd = np.append(np.full(years - 1, SSB_SD), LAST_SSB_SD)
    penalty = np.vstack([np.eye(years) / DEVIATION_SD, np.diff(np.eye(years), axis=0) / DEVIATION_STEP_SD])

    def misses(trials: Array) -> Array:
        rebuilt = _rebuilt(stock, [model] * len(trials), trials, adjustments)["ssb"][:, :years]
        return np.asarray(np.log(rebuilt / ssb) / sd)

    def jacobian(deviations: Array) -> Array:
        # Each year's deviation is nudged in a replicate of its own, so one run gives every column.
        nudged = misses(deviations + step * np.eye(years + 1, years, -1))
        return np.vstack([(nudged[1:] - nudged[0]).T / step, penalty])

    def residuals(deviations: Array) -> Array:
        return np.append(misses(deviations[None]), penalty @ deviations)

    return np.asarray(least_squares(residuals, start, jacobian, ftol=1e-4, x_scale=0.1).x)


def fit_adjustments(stock: str, rows: list[dict[str, str]], deviations: Array, start: Array) -> Array:
    """The logs of the stretch and the tail that these models share."""

    def misses(logs: Array) -> Array:
        adjustments = {row["schedule"]: tuple(np.exp(logs)) for row in rows}
        rebuilt = _rebuilt(stock, [row["model"] for row in rows], deviations, adjustments)
        ratios = [rebuilt[name] / [float(row[name]) for row in rows] for name in ("msy", "ssb_msy")]
        return np.append(np.log(ratios) / REFERENCE_POINT_SD, logs / [STRETCH_SD, TAIL_SD])

    def jacobian(logs: Array) -> Array:
        return np.array([(misses(logs + h) - misses(logs - h)) / 0.02 for h in 0.01 * np.eye(2)]).T

    return np.asarray(least_squares(misses, start, jacobian, ftol=1e-3, x_scale=[0.1, 1.0]).x)


def fit_models(stock: str, rows: list[dict[str, str]], ssb: pd.DataFrame) -> tuple[Array, Array]:
    """The deviations [model, year] and the adjustments of models that share a growth curve."""
    targets = [ssb["ssb_t"][(ssb["stock"] == stock) & (ssb["model"] == row["model"])].to_numpy() for row in rows]
    deviations, logs = np.zeros_like(targets, dtype=float), np.zeros(2)
    for round_ in range(4):
        if round_:
            logs = fit_adjustments(stock, rows, deviations, logs)
        adjustments = {row["schedule"]: tuple(np.exp(logs).round(4)) for row in rows}
        for k, row in enumerate(rows):
            deviations[k] = fit_deviations(
                stock, row["model"], targets[k], deviations[k] + 0.1 * (not round_), adjustments
            )
    return deviations, np.exp(logs)


def main(trajectories: str) -> None:
    ssb = pd.read_csv(trajectories).sort_values("year")
    made_by = "Written by fishframe_tuna.tropical.fitting; not published figures."
    recruitment = [
        f"# Log recruitment deviations from 1950, fitted to each model's SSB. {made_by}",
        "stock,model,by_year",
    ]
    selectivity = [f"# Multipliers of selectivity, fitted to MSY and SSBmsy. {made_by}", "stock,schedule,stretch,tail"]
    for stock in SPECIES:
        # Only skipjack's models differ much in growth, and its assessment estimates selectivity anew for each curve.
        curves: dict[str, list[dict[str, str]]] = {}
        for row in table("models", stock):
            curves.setdefault(row["schedule"] if stock == "SKJ" else "", []).append(row)
        for rows in curves.values():
            deviations, (stretch, tail) = fit_models(stock, rows, ssb)
            for row, values in zip(rows, deviations.round(3) + 0.0, strict=True):
                recruitment.append(f"{stock},{row['model']},{' '.join(f'{value:g}' for value in values)}")
            for schedule in dict.fromkeys(row["schedule"] for row in rows):
                selectivity.append(f"{stock},{schedule},{stretch:.4f},{tail:.4f}")
    for name, lines in (("recruitment", recruitment), ("selectivity", selectivity)):
        (Path(__file__).parent / "tables" / f"fitted_{name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1])
