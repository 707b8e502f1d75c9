"""Which figures a study's report has, and the few numbers that each is drawn from. Drawing happens in the workers."""

import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.mse.results.pieces import each_procedure, has_values, percentiles
from fishframe.mse.results.views import area_view
from fishframe.report.rendering import Plate
from fishframe.report.scores import CATCH_METRICS, first_defined, metric_label
from fishframe.report.study.f01_tables import each_assessed

KINDS: tuple[str, ...] = ("trade-offs", "ssb", "f", "catch", "estimates", "kobe", "choke", "conditioning")
KINDS += ("population-ssb", "area-ssb", "area-catch", "f01", "selectivity", "index-selectivity", "long-term", "sweep")
_SINGLE_REPLICATES = 3
_LEVELS = (5, 25, 50, 75, 95)
_Line = tuple[str, str, str, str, dict[str, float]]
"""A figure over time: its kind, variable, heading, axis label and marked levels."""


def scenario_plates(results: xr.Dataset, position: int, tables: dict[str, pd.DataFrame]) -> list[Plate]:
    one = results.isel(scenario=position)
    scenario = str(one["scenario"].values)
    tag = f"{position + 1}-{re.sub(r'[^A-Za-z0-9]+', '-', scenario).strip('-')[:40]}".rstrip("-")
    scores, kobe, choke = (tables[name][tables[name]["scenario"] == scenario] for name in ("metrics", "kobe", "choke"))
    scores = scores[scores["view"] == "population"] if "view" in scores else scores
    stocks, procedures = one["stock"].values.tolist(), one["procedure"].values.tolist()

    plates = _trade_offs(one, scores, tag) + _trajectories(one, tag, _ratios(one))
    if "management_area" in one.dims:
        plates += _by_area(one, tag) + _f01(results, position, tag) + _index_selectivity(one, tag)
    else:
        plates += _estimates(one, tag)
    shares = kobe["share"].to_numpy().reshape(len(procedures), len(stocks), one.sizes["year"], -1)
    caption = "The share of replicates in each quadrant of the Kobe plot, year by year."
    if one.sizes["replicate"] > 1:
        caption += f" The Monte Carlo standard error of a share is at most {100 * kobe['mc_se'].max():.1f} points."
    arguments: tuple[Any, ...] = (stocks, procedures, one["year"].values, shares)
    plates.append(Plate(f"kobe-{tag}", "Kobe quadrants over time", caption, "kobe_shares", arguments))
    if (choke["share"] > 0).any():
        caption = (
            "How often a stock's limit was the first that a fleet reached, and kept it from taking all of another."
        )
        if one.sizes["replicate"] > 1:
            caption += f" The Monte Carlo standard error is at most {100 * choke['mc_se'].max():.1f} points."
        by_fleet = choke["share"].to_numpy().reshape(len(procedures), -1, len(stocks))
        arguments = (one["fleet"].values.tolist(), stocks, procedures, by_fleet)
        plates.append(Plate(f"choke-{tag}", "Which stock chokes which fleet", caption, "chokes", arguments))
    return plates


def conditioning_plate(checks: pd.DataFrame) -> Plate:
    return Plate("conditioning", "", "Each point is one assessment model.", "conditioning", (checks,))


def _trade_offs(one: xr.Dataset, scores: pd.DataFrame, tag: str) -> list[Plate]:
    across = first_defined(one, CATCH_METRICS)
    against = [found for symbol in ("PGK", "minB", "Tc") for found in first_defined(one, (symbol,))]
    if not (across and against):
        return []
    described = one[["metric_summary", "metric_unit"]].to_dataframe().to_dict("index")
    labels = {symbol: metric_label(row["metric_summary"], row["metric_unit"]) for symbol, row in described.items()}
    shares = {symbol for symbol, row in described.items() if row["metric_unit"] == "fraction"}
    caption = "What each procedure gives up for its catch. Points are means; lines span the middle 90% of replicates."
    arguments = (scores, across[0], against, labels, shares)
    return [Plate(f"trade-offs-{tag}", "Trade-offs", caption, "trade_offs", arguments)]


def _estimates(one: xr.Dataset, tag: str) -> list[Plate]:
    has_estimates = [
        not np.isnan(ratios).all() or bool(failed.any())
        for ratios, failed in zip(
            each_procedure(one["estimated_b_ratio"]), each_procedure(one["fit_failed"]), strict=True
        )
    ]
    one = one.isel(procedure=np.flatnonzero(has_estimates))
    if not one.sizes["procedure"]:
        return []
    truth, estimated = (
        np.array([_median_and_90(values, axis=1).swapaxes(0, 1) for values in each_procedure(one[name])])
        for name in ("ssb_ratio", "estimated_b_ratio")
    )
    failed, fitted = (
        [flags.sum(axis=(1, 2)) for flags in each_procedure(one[name])] for name in ("fit_failed", "fitted")
    )
    counts = np.vectorize("{:,} of {:,} fits failed".format)(failed, fitted)
    caption = (
        "Each estimate is for the first year of its advice. The truth is SSB/SSBmsy, whereas an estimator without ages "
        "aims at exploitable biomass. After a failed fit the previous advice stands."
    )
    arguments = (
        one["stock"].values.tolist(),
        one["procedure"].values.tolist(),
        one["year"].values,
        truth,
        estimated,
        counts,
    )
    return [Plate(f"estimates-{tag}", "Estimated against true status", caption, "estimates", arguments)]


def _by_area(one: xr.Dataset, tag: str) -> list[Plate]:
    view = area_view(one)
    lines: list[_Line] = [
        ("area-ssb", "ssb", "Spawning biomass by management area", "SSB (1,000 t)", {}),
        ("area-catch", "catch", "Catch by management area", "catch (t)", {}),
    ]
    plates = _trajectories(one, tag, [("population-ssb", "ssb", "Spawning biomass by population", "SSB (1,000 t)", {})])
    plates += _trajectories(view, tag, [line for line in lines if line[1] in view])
    if "long_term_catch" in view:
        names, catch, ssb = (
            [v[name].values for v in (one, view)] for name in ("stock", "long_term_catch", "long_term_ssb")
        )
        caption = "The same F is applied in every area for many years, with recruitment exactly on the curve."
        arguments = (names, one["long_term_f"].values, catch, ssb)
        plates.append(Plate(f"long-term-{tag}", "Long-term yield and SSB", caption, "long_term", arguments))
    return plates


def _f01(results: xr.Dataset, position: int, tag: str) -> list[Plate]:
    titles: list[str] = []
    spreads: dict[str, list[np.ndarray]] = {}
    for fits in each_assessed(results, position):
        titles.append(f"{fits['management_area'].item()}, {fits['procedure'].item()}")
        for name in ("f01", "area_f01", "estimated_f01", "area_selectivity", "estimated_selectivity"):
            if name in fits:
                values = fits[name].transpose("procedure", "management_area", "replicate", ..., "year").values[0, 0]
                spreads.setdefault(name, []).append(_median_and_90(values, axis=0))
        years = fits["year"].values
    if not titles:
        return []
    spread = {name: np.stack(panels, axis=1) for name, panels in spreads.items()}

    caption = "The true values are medians. A population is shown with the management area of the same name."
    arguments = (titles, years, spread["f01"][1], spread["area_f01"][1], spread["estimated_f01"])
    plates = [Plate(f"f01-{tag}", "Estimated against true F0.1", caption, "f01", arguments)]
    if "estimated_selectivity" in spread:
        ages = results["observed_age"].values
        truth, estimated = spread["area_selectivity"][1], spread["estimated_selectivity"]
        caption = (
            "The truth adds F over an area's zones, however many fish each holds, so no assessment aims exactly at it. "
            "The oldest estimate is of the plus group."
        )
        arguments = (titles, years, ages, truth, estimated)
        plates.append(
            Plate(f"selectivity-{tag}", "Estimated against true selectivity", caption, "selectivity", arguments)
        )
    return plates


def _index_selectivity(one: xr.Dataset, tag: str) -> list[Plate]:
    """For each procedure that estimates it, of the indices that go on to the end."""
    if "index_selectivity" not in one or "estimated_index_selectivity" not in one:
        return []
    plates, ages = [], one["observed_age"].values
    for k, procedure in enumerate(one["procedure"].values, start=1):
        own = one[["index", "index_selectivity", "estimated_index_selectivity"]].sel(procedure=procedure)
        known = own["estimated_index_selectivity"].notnull().any(["observed_age", "replicate"])
        own = own.isel(series=(known & own["index"].isel(year=-1).notnull().any("replicate")).values)
        if own.sizes["series"]:
            estimated = _median_and_90(own["estimated_index_selectivity"].values, axis=-1)
            arguments = (own["series"].values.tolist(), ages, own["index_selectivity"].sel(age=ages).values, estimated)
            caption = f"As {procedure} estimated it for its last advice. The oldest estimate is of the plus group."
            plates.append(
                Plate(
                    f"index-selectivity-{tag}-{k}", "The indices' selectivity", caption, "index_selectivity", arguments
                )
            )
    return plates


def _ratios(one: xr.Dataset) -> list[_Line]:
    return [
        ("ssb", "ssb_ratio", "Spawning biomass", "SSB/SSBmsy", {"SSBmsy": 1.0, "Blim": float(one["b_limit"])}),
        ("f", "f_ratio", "Fishing mortality", "F/Fmsy", {"Fmsy": 1.0}),
        ("catch", "catch", "Catch and TAC", "catch (t)", {}),
    ]


def _trajectories(one: xr.Dataset, tag: str, lines: list[_Line]) -> list[Plate]:
    first, plates = int(one["year"][0]), []
    for kind, name, heading, label, levels in lines:
        shown = min(one.sizes["history_year"], max(one.sizes["year"] * 2 // 3, 10))
        history = one[f"history_{name}"].isel(history_year=slice(-shown, None))
        years, past = np.concatenate([history["history_year"].values, one["year"].values]), _lines(history.values)
        drawn = np.array([np.concatenate([past, _lines(values)], axis=-1) for values in each_procedure(one[name])])
        drawn = drawn / 1000 if name == "ssb" else drawn
        tac = None
        if name == "catch" and has_values(one["tac"]):
            tac = np.array([percentiles(values, [50], axis=1)[0] for values in each_procedure(one["tac"])])
        names = one["stock"].values.tolist(), one["procedure"].values.tolist()
        arguments = (*names, label, years, first, drawn[:, :, : len(_LEVELS)], drawn[:, :, len(_LEVELS) :], levels, tac)
        caption = (
            f"The projection starts in {first}, at the upright line. The single replicates are the same in every panel."
        )
        plates.append(Plate(f"{kind}-{tag}", heading, caption, "bands", arguments))
    return plates


def _lines(values: np.ndarray) -> np.ndarray:
    """From [stock, replicate, year] to [stock, line, year]: the percentiles, and then a few single replicates."""
    return np.concatenate([percentiles(values, _LEVELS, axis=1).swapaxes(0, 1), values[:, :_SINGLE_REPLICATES]], axis=1)


def _median_and_90(values: np.ndarray, axis: int) -> np.ndarray:
    """Percentiles 5, 50 and 95 along a new first axis; NaN for a year or an age that has no estimate."""
    return percentiles(values, [5, 50, 95], axis, skip_missing=True)
