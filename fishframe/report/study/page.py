"""The page of a closed-loop study."""

import hashlib
import json
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from fishframe.components.values.figure import FigureSpec
from fishframe.mse.results.cautions import cautions, fit_counts
from fishframe.mse.results.pieces import each_procedure
from fishframe.mse.results.views import views
from fishframe.report.rendering import Picture, write_html
from fishframe.report.scores import headline_symbols, score_rows
from fishframe.report.study.additions import AddedTable
from fishframe.report.study.scenario import ScenarioResults
from fishframe.report.tables import in_full, share_text

_MOST_COLUMNS = 9
"""A table of scores shows as many stocks side by side as fit in this many columns."""


class Section(NamedTuple):
    """What the page shows of one scenario, besides its scores."""

    scenario: ScenarioResults
    figures: list[FigureSpec]
    added_tables: list[AddedTable]


def fingerprint(results: xr.Dataset) -> str:
    """Tells the page of one study from another's."""
    return hashlib.sha256(results.attrs["study"].encode()).hexdigest()[:20]


def write_page(
    results: xr.Dataset,
    sections: Sequence[Section],
    checks: pd.DataFrame,
    pictures: Mapping[str, Picture],
    table_names: Sequence[str],
    folder: Path,
) -> None:
    """`pictures` and `table_names` are the figures and the CSV files that were written with it."""
    study = tomllib.loads(results.attrs["study"])
    procedures = {name: study["procedures"][name] for name in results["procedure"].values.tolist()}
    has_new_advice = results["new_advice"].isel(scenario=0).values
    by_area = views(results).get("area")
    write_html(
        "study.html",
        folder,
        title=study["title"] or study["name"],
        study=study,
        provenance=results.attrs,
        fingerprint=fingerprint(results),
        table_names=table_names,
        figure_names=list(pictures),
        replicates=results.sizes["replicate"],
        years=results["year"].values.tolist(),
        step="step" if "steps_a_year" in results else "year",
        first_advice=int(results["year"][has_new_advice.argmax()]),
        procedures={name: (settings["description"], _part_lines(settings)) for name, settings in procedures.items()},
        stock_groups=_stock_groups(results),
        areas=[] if by_area is None else by_area["stock"].values.tolist(),
        scenarios=[_section_values(section, study, by_area, pictures) for section in sections],
        headline=_symbols_at_a_glance(results),
        assumptions=_assumptions(json.loads(results.attrs["assumptions"])),
        cautions=cautions(results),
        fits=fit_counts(results),
        checks=None if checks.empty else _check_values(checks) | {"picture": pictures["conditioning"]},
    )


def _section_values(
    section: Section, study: Mapping[str, Any], by_area: xr.Dataset | None, pictures: Mapping[str, Picture]
) -> dict[str, Any]:
    scenario = section.scenario
    settings = study["scenarios"][scenario.name]
    area_rows = []
    if by_area is not None and not scenario.area_metrics.empty:
        area_rows = score_rows(by_area, scenario.name, scenario.area_metrics)
    return {
        "name": scenario.name,
        "description": settings["description"],
        "changes": [f"{key} = {_setting_text(value)}" for key, value in settings["set"].items()],
        "rows": score_rows(scenario.results, scenario.name, scenario.metrics),
        "area_rows": area_rows,
        "added_tables": [table for table in section.added_tables if table.rows],
        # A plugin's figure has no picture if it could not be drawn.
        "pictures": [pictures[spec.name] for spec in section.figures if spec.name in pictures],
        "shortfalls": _shortfalls(scenario.results),
    }


def _stock_groups(results: xr.Dataset) -> list[list[str]]:
    stocks = results["stock"].values.tolist()
    size = max(_MOST_COLUMNS // results.sizes["procedure"], 1)
    return [stocks[start : start + size] for start in range(0, len(stocks), size)]


def _symbols_at_a_glance(results: xr.Dataset) -> list[str]:
    """The headline's probabilities, whose symbols start with P, and its catches, but not the red quadrant's share."""
    return [symbol for symbol in headline_symbols(results) if symbol[:1] in "PC" and symbol != "PRK"]


def _setting_text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_setting_text(item)}" for key, item in value.items())
    return in_full(value) if isinstance(value, float) else str(value)


def _part_lines(procedure: Mapping[str, Any]) -> dict[str, str]:
    """The settings of each part of a procedure, on one line."""
    parts = {name: procedure.get(name, {}) for name in ("estimator", "rule", "limits")}
    parts["estimator"] = parts["estimator"] | dict.fromkeys(procedure.get("told", ()), "the true values")
    lines = {}
    for name, settings in parts.items():
        if settings:
            lines[name] = "; ".join(
                _setting_text(value) if key == "type" else f"{key}: {_setting_text(value)}"
                for key, value in settings.items()
            )
    return lines


def _assumptions(by_scenario: Mapping[str, list[str]]) -> list[tuple[str, list[str]]]:
    """Each sentence once, with its scenarios unless it holds in all."""
    holds_in: dict[str, list[str]] = {}
    for scenario, sentences in by_scenario.items():
        for sentence in sentences:
            holds_in.setdefault(sentence, []).append(scenario)
    return [(sentence, [] if len(where) == len(by_scenario) else where) for sentence, where in holds_in.items()]


def _shortfalls(results: xr.Dataset) -> list[str]:
    """For one scenario, the share of replicates in which a quota could not be caught, wherever there are any."""
    if "shortfall" not in results:
        return []
    shortfall = results["shortfall"]
    stocks_or_areas = results[shortfall.dims[1]].values
    phrases = []
    for procedure, tonnes in zip(results["procedure"].values, each_procedure(shortfall), strict=True):
        shares = (tonnes > 0).any(axis=-1).mean(axis=-1)
        for place, share in zip(stocks_or_areas, shares, strict=True):
            if share > 0:
                phrases.append(f"{place} under {procedure}, {share_text(share)}")
    return phrases


def _check_values(checks: pd.DataFrame) -> dict[str, Any]:
    """The table of rebuilt over published figures: a row for each figure, and a column for each stock."""
    columns = [
        f"{stock} ({scenarios})" if scenarios else stock
        for stock, scenarios in zip(checks["stock"], checks["scenarios"], strict=True)
    ]
    checks = checks.assign(column=columns)
    ratios = checks.groupby(["quantity", "fitted", "column"], sort=False)["ratio"].agg(["median", "min", "max"])
    rows: dict[tuple[str, bool], dict[str, Any]] = {}
    for cell in ratios.reset_index().to_dict("records"):
        rows.setdefault((cell["quantity"], cell["fitted"]), {})[cell["column"]] = cell
    return {"models": checks.groupby("column", sort=False)["model"].nunique().to_dict(), "rows": rows}
