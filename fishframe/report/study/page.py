"""The page of a closed-loop study."""

import hashlib
import json
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from fishframe.mse.results.cautions import cautions, fit_counts
from fishframe.mse.results.pieces import each_procedure
from fishframe.mse.results.views import views
from fishframe.report.rendering import Plate, render
from fishframe.report.scores import headline_symbols, number, score_rows

_MOST_COLUMNS = 9


def fingerprint(results: xr.Dataset) -> str:
    """Tells the page of one study from another's."""
    return hashlib.sha256(results.attrs["study"].encode()).hexdigest()[:20]


def page(
    results: xr.Dataset,
    tables: Mapping[str, pd.DataFrame],
    plates: Sequence[Sequence[Plate]],
    closing: Sequence[Plate],
    figures: Path,
) -> str:
    study = tomllib.loads(results.attrs["study"])
    stocks, procedures, scenarios = (results[name].values.tolist() for name in ("stock", "procedure", "scenario"))
    together = max(_MOST_COLUMNS // len(procedures), 1)
    by_area = views(results).get("area")
    metrics = tables["metrics"] if by_area is not None else tables["metrics"].assign(view="population")
    of_view = dict(list(metrics.groupby("view")))
    return render(
        "study.html",
        figures,
        title=study["title"] or study["name"],
        study=study,
        provenance=results.attrs,
        fingerprint=fingerprint(results),
        replicates=results.sizes["replicate"],
        years=results["year"].values.tolist(),
        first_advice=int(results["year"][results["new_advice"].isel(scenario=0).values.argmax()]),
        procedures={
            name: (study["procedures"][name]["description"], _settings(study["procedures"][name]))
            for name in procedures
        },
        stock_groups=[stocks[k : k + together] for k in range(0, len(stocks), together)],
        areas=[] if by_area is None else by_area["stock"].values.tolist(),
        scenarios=[
            {
                "name": name,
                "description": study["scenarios"][name]["description"],
                "changes": [f"{key} = {_plain(value)}" for key, value in study["scenarios"][name]["set"].items()],
                "rows": score_rows(results, name, of_view.get("population")),
                "area_rows": score_rows(by_area, name, of_view["area"])
                if by_area is not None and "area" in of_view
                else [],
                "f01": [row for row in tables["f01"].to_dict("records") if row["scenario"] == name],
                "plates": own,
                "shortfalls": _shortfalls(results.sel(scenario=name)),
            }
            for name, own in zip(scenarios, plates, strict=True)
        ],
        headline=[symbol for symbol in headline_symbols(results) if symbol[:1] in "PC" and symbol != "PRK"],
        assumptions=_assumptions(json.loads(results.attrs["assumptions"])),
        cautions=cautions(results),
        fits=fit_counts(results),
        checks=_check_rows(tables["conditioning"]),
        closing=closing,
    )


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_plain(item)}" for key, item in value.items())
    return f"{value:,.10g}" if isinstance(value, float) else str(value)


def _settings(procedure: dict[str, Any]) -> dict[str, str]:
    """Each part of a procedure on one line."""
    if told := procedure.get("told"):
        procedure = procedure | {"estimator": procedure.get("estimator", {}) | dict.fromkeys(told, "the true values")}
    return {
        part: "; ".join(
            _plain(value) if key == "type" else f"{key}: {_plain(value)}" for key, value in settings.items()
        )
        for part in ("estimator", "rule", "limits")
        if (settings := procedure.get(part))
    }


def _assumptions(by_scenario: dict[str, list[str]]) -> list[tuple[str, list[str]]]:
    """Each sentence once, with its scenarios unless it holds in all."""
    holds_in: dict[str, list[str]] = {}
    for scenario, sentences in by_scenario.items():
        for sentence in sentences:
            holds_in.setdefault(sentence, []).append(scenario)
    return [(sentence, [] if len(where) == len(by_scenario) else where) for sentence, where in holds_in.items()]


def _shortfalls(one: xr.Dataset) -> list[str]:
    if "shortfall" not in one:
        return []
    places = one[one["shortfall"].dims[1]].values
    return [
        f"{place} under {procedure}, {number(share, 'fraction')}"
        for procedure, short in zip(one["procedure"].values, each_procedure(one["shortfall"]), strict=True)
        for place, share in zip(places, (short > 0).any(axis=-1).mean(axis=-1), strict=True)
        if share > 0
    ]


def _check_rows(checks: pd.DataFrame) -> dict[str, Any] | None:
    if checks.empty:
        return None
    labelled = checks.assign(
        column=[f"{s} ({where})" if where else s for s, where in zip(checks["stock"], checks["scenarios"], strict=True)]
    )
    ratios = labelled.groupby(["quantity", "fitted", "column"], sort=False)["ratio"].agg(["median", "min", "max"])
    rows: dict[tuple[str, bool], dict[str, Any]] = {}
    for summary in ratios.reset_index().to_dict("records"):
        rows.setdefault((summary["quantity"], summary["fitted"]), {})[summary["column"]] = summary
    return {"models": labelled.groupby("column", sort=False)["model"].nunique().to_dict(), "rows": rows}
