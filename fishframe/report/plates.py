"""Which figures a report has, and the few numbers that each is drawn from. Drawing happens in the workers."""

import re
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.mse.views import area_view
from fishframe.report.f01_tables import assessments
from fishframe.report.scores import first_defined
from fishframe.report.summaries import trajectory

KINDS: tuple[str, ...] = ("trade-offs", "ssb", "f", "catch", "estimates", "kobe", "choke", "conditioning")
KINDS += ("population-ssb", "area-ssb", "area-catch", "f01", "selectivity", "index-selectivity", "long-term")
_SINGLE_REPLICATES = 3
_Line = tuple[str, str, str, str, dict[str, float]]
"""A figure over time: its kind, variable, heading, axis label and marked levels."""


class Plate(NamedTuple):
    name: str
    """Of its files, without the ending."""
    heading: str
    caption: str
    drawing: str
    """The name of the function that draws it."""
    arguments: tuple[Any, ...]


def scenario_plates(results: xr.Dataset, position: int, tables: dict[str, pd.DataFrame]) -> list[Plate]:
    one = results.isel(scenario=position)
    scenario = str(one["scenario"].values)
    tag = f"{position + 1}-{re.sub(r'[^A-Za-z0-9]+', '-', scenario).strip('-')[:40]}".rstrip("-")
    scores, kobe, choke = (tables[name][tables[name]["scenario"] == scenario] for name in ("metrics", "kobe", "choke"))
    scores = scores[scores["view"] == "population"] if "view" in scores else scores
    stocks, procedures = one["stock"].values.tolist(), one["procedure"].values.tolist()

    plates = _trade_offs(one, scores, tag) + _trajectories(one, tag, _ratios(one))
    if "management_area" in one.dims:
        plates += _by_area(one, tag) + _f01(assessments(results, position), tag) + _index_selectivity(one, tag)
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
    across = first_defined(one, ("Clon", "Cmed", "Csrt"))
    against = [found for symbol in ("PGK", "minB", "Tc") for found in first_defined(one, (symbol,))]
    if not (across and against):
        return []
    described = one[["metric_summary", "metric_unit"]].to_dataframe().to_dict("index")
    labels = {symbol: row["metric_summary"] + " (t)" * (row["metric_unit"] == "t") for symbol, row in described.items()}
    shares = {symbol for symbol, row in described.items() if row["metric_unit"] == "fraction"}
    caption = "What each procedure gives up for its catch. Points are means; lines span the middle 90% of replicates."
    arguments = (scores, across[0], against, labels, shares)
    return [Plate(f"trade-offs-{tag}", "Trade-offs", caption, "trade_offs", arguments)]


def _estimates(one: xr.Dataset, tag: str) -> list[Plate]:
    has_estimates = one["estimated_b_ratio"].notnull() | one["fit_failed"]
    one = one.isel(procedure=has_estimates.any(["stock", "replicate", "year"]).values)
    if not one.sizes["procedure"]:
        return []
    truth, estimated = (
        np.moveaxis(_median_and_90(one[name].values, axis=2), 0, 2) for name in ("ssb_ratio", "estimated_b_ratio")
    )
    failed, fitted = (one[name].sum(["replicate", "year"]).values for name in ("fit_failed", "fitted"))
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


def _f01(fits: xr.Dataset | None, tag: str) -> list[Plate]:
    if fits is None or not fits.sizes["procedure"]:
        return []
    titles = [f"{area}, {name}" for name in fits["procedure"].values for area in fits["management_area"].values]

    def spread(values: xr.DataArray) -> np.ndarray:
        ordered = values.transpose("replicate", "procedure", "management_area", ..., "year").values
        return _median_and_90(ordered, axis=0).reshape(3, len(titles), *ordered.shape[3:])

    years = fits["year"].values
    caption = "The true values are medians. A population is shown with the management area of the same name."
    arguments = (titles, years, spread(fits["f01"])[1], spread(fits["area_f01"])[1], spread(fits["estimated_f01"]))
    plates = [Plate(f"f01-{tag}", "Estimated against true F0.1", caption, "f01", arguments)]
    if "estimated_selectivity" in fits:
        ages = fits["observed_age"].values
        truth, estimated = spread(fits["area_selectivity"].sel(age=ages))[1], spread(fits["estimated_selectivity"])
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
        years, values = trajectory(one, name)
        values = values / 1000 if name == "ssb" else values
        percentiles = np.moveaxis(np.percentile(values, [5, 25, 50, 75, 95], axis=2), 0, 2)
        has_tac = name == "catch" and bool(one["tac"].notnull().any())
        arguments = (
            *(one["stock"].values.tolist(), one["procedure"].values.tolist(), label, years, first, percentiles),
            *(
                values[:, :, :_SINGLE_REPLICATES].copy(),
                levels,
                np.median(one["tac"].values, axis=2) if has_tac else None,
            ),
        )
        caption = (
            f"The projection starts in {first}, at the upright line. The single replicates are the same in every panel."
        )
        plates.append(Plate(f"{kind}-{tag}", heading, caption, "bands", arguments))
    return plates


def _median_and_90(values: np.ndarray, axis: int) -> np.ndarray:
    """Percentiles 5, 50 and 95 along a new first axis; NaN for a year or an age that has no estimate."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return np.asarray(np.nanpercentile(values, [5, 50, 95], axis=axis))
