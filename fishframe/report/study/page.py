"""The page of a closed-loop study."""

import hashlib
import json
import math
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from fishframe.components.estimation_model import EstimationModel
from fishframe.components.hcr import HCR
from fishframe.components.values.figure import FigureSpec
from fishframe.mse.results.cautions import cautions, fit_counts
from fishframe.mse.results.objectives import deciding_scenario
from fishframe.mse.results.pieces import each_procedure
from fishframe.mse.results.points import in_own_terms, reference_points
from fishframe.mse.results.reference_set import stored_scenarios
from fishframe.mse.results.views import views
from fishframe.mse.study.limit import limit_in_words
from fishframe.mse.study.reference_set import reference_weights
from fishframe.registry.listing import settings_in_use
from fishframe.report.rendering import Picture, write_html
from fishframe.report.scores import FEWEST_TO_RANK, by_group, score_rows
from fishframe.report.study.additions import AddedTable
from fishframe.report.study.opening.answer import answer_on_objectives, answer_on_trade_off
from fishframe.report.study.opening.pass_table import pass_tables, with_summaries
from fishframe.report.study.opening.quilt import quilts
from fishframe.report.study.scenario import ScenarioResults
from fishframe.report.tables import in_full, share_text

_MOST_COLUMNS = 9
"""A table of scores shows as many stocks side by side as fit in this many columns."""


class Section(NamedTuple):
    """What the page shows of one scenario, besides its scores."""

    scenario: ScenarioResults
    figures: list[FigureSpec]
    added_tables: list[AddedTable]


class Contents(NamedTuple):
    """What was made for the page."""

    sections: Sequence[Section]
    tables: Mapping[str, pd.DataFrame]
    """Those of `study_tables`."""
    pictures: Mapping[str, Picture]
    table_names: Sequence[str]
    """The CSV files that were written."""
    window: Sequence[int] | None
    """The first and the last year of the metrics, if the user chose them."""


def fingerprint(results: xr.Dataset) -> str:
    """Tells the page of one study from another's."""
    return hashlib.sha256(results.attrs["study"].encode()).hexdigest()[:20]


def write_page(results: xr.Dataset, contents: Contents, folder: Path) -> None:
    pictures = contents.pictures
    checks = contents.tables["conditioning"]
    study = tomllib.loads(results.attrs["study"])
    procedures = {name: study["procedures"][name] for name in results["procedure"].values.tolist()}
    by_area = views(results).get("area")
    write_html(
        "study.html",
        folder,
        title=study["title"] or study["name"],
        study=study,
        limit=in_own_terms(limit_in_words(study), results),
        points=reference_points(results),
        provenance=results.attrs,
        fingerprint=fingerprint(results),
        table_names=contents.table_names,
        figure_names=list(pictures),
        replicates=results.sizes["replicate"],
        years=results["year"].values.tolist(),
        window=contents.window,
        step="step" if "steps_a_year" in results else "year",
        first_advice=_first_advice(results, results["new_advice"]),
        own_calendars=_own_calendars(results, study),
        procedures={name: (settings["description"], _part_lines(settings)) for name, settings in procedures.items()},
        procedure_groups=_even_groups(list(enumerate(procedures)), _MOST_COLUMNS),
        stock_groups=_stock_groups(results),
        area_groups=[] if by_area is None else _stock_groups(by_area),
        can_rank=results.sizes["replicate"] >= FEWEST_TO_RANK,
        roles=_roles(results),
        scenarios=[_section_values(section, study, pictures) for section in contents.sections],
        **_opening_values(results, contents),
        assumptions=_assumptions(json.loads(results.attrs["assumptions"])),
        cautions=cautions(results),
        fits=fit_counts(results),
        checks=None if checks.empty else _check_values(checks) | {"picture": pictures["conditioning"]},
    )


def _opening_values(results: xr.Dataset, contents: Contents) -> dict[str, Any]:
    """The answer, and the table and the figure that support it."""
    deciding = deciding_scenario(results)
    by_scenario = quilts(results)
    objectives = contents.tables["objectives"]
    if objectives.empty:
        answer = answer_on_trade_off(results, by_scenario, deciding)
        # The reference set has no figures of its own, so its heaviest scenario stands for it.
        weights = reference_weights(stored_scenarios(results))
        shown = max(weights, key=weights.__getitem__, default=deciding)
        (tag,) = (section.scenario.tag for section in contents.sections if section.scenario.name == shown)
        picture = contents.pictures.get(f"trade-offs-{tag}") or contents.pictures.get(f"ssb-{tag}")
    else:
        answer = answer_on_objectives(objectives, deciding)
        shown = deciding
        picture = contents.pictures["objectives"]
    return {
        "answer": answer,
        "deciding": deciding,
        "quilts": by_scenario,
        "passes": pass_tables(with_summaries(objectives, results)),
        "opening_picture": picture,
        "opening_scenario": shown,
    }


def _roles(results: xr.Dataset) -> dict[str, str]:
    """For each scenario, its role and its share of the reference set's weight, in words."""
    scenarios = stored_scenarios(results)
    roles = {name: scenario.role or "" for name, scenario in scenarios.items()}
    weights = reference_weights(scenarios)
    if len(weights) > 1:
        roles |= {name: f"reference, weight {100 * weight:.3g}%" for name, weight in weights.items()}
    return roles


def _first_advice(results: xr.Dataset, is_new: xr.DataArray) -> int:
    return int(results["year"][is_new.isel(scenario=0).values.argmax()])


def _own_calendars(results: xr.Dataset, study: Mapping[str, Any]) -> dict[str, tuple[dict[str, Any], int]]:
    """For each procedure that has its own calendar, the settings and the first year of advice."""
    calendars = {}
    for name in results["procedure"].values.tolist():
        if own := study["procedures"][name].get("management"):
            is_new = results["new_advice"]
            if "own_new_advice" in results:
                is_new = results["own_new_advice"].sel(procedure=name)
            calendars[name] = (study["management"] | own, _first_advice(results, is_new))
    return calendars


def _section_values(section: Section, study: Mapping[str, Any], pictures: Mapping[str, Picture]) -> dict[str, Any]:
    scenario = section.scenario
    settings = study["scenarios"][scenario.name]
    rows = {name: by_group(score_rows(view["performance"])) for name, view in views(scenario.results).items()}
    return {
        "name": scenario.name,
        "description": settings["description"],
        "changes": [f"{key} = {_setting_text(value)}" for key, value in settings["set"].items()],
        "rows": rows["population"],
        "area_rows": rows.get("area", []),
        "added_tables": [table for table in section.added_tables if table.rows],
        # A plugin's figure has no picture if it could not be drawn.
        "pictures": [pictures[spec.name] for spec in section.figures if spec.name in pictures],
        "shortfalls": _shortfalls(scenario.results),
    }


def _stock_groups(results: xr.Dataset) -> list[list[str]]:
    stocks = results["stock"].values.tolist()
    size = max(_MOST_COLUMNS // results.sizes["procedure"], 1)
    return [stocks[start : start + size] for start in range(0, len(stocks), size)]


def _even_groups(items: list[tuple[int, str]], most: int) -> list[list[tuple[int, str]]]:
    size = math.ceil(len(items) / math.ceil(len(items) / most))
    return [items[start : start + size] for start in range(0, len(items), size)]


def _setting_text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_setting_text(item)}" for key, item in value.items())
    return in_full(value) if isinstance(value, float) else str(value)


def _without_empty(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings without the tables and lists that hold nothing, at any depth."""
    pruned = {key: _without_empty(value) if isinstance(value, dict) else value for key, value in settings.items()}
    return {key: value for key, value in pruned.items() if value not in ({}, [])}


def _part_lines(procedure: Mapping[str, Any]) -> dict[str, str]:
    """The settings of each part of a procedure, on one line."""
    parts = {name: _without_empty(procedure.get(name, {})) for name in ("estimator", "rule", "limits")}
    parts["estimator"] = settings_in_use(EstimationModel.kind, parts["estimator"])
    parts["rule"] = settings_in_use(HCR.kind, parts["rule"])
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
