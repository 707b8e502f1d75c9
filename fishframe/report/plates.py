"""Which figures a report has, and the few numbers that each is drawn from. Drawing happens in the workers."""

import re
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.report.scores import first_defined
from fishframe.report.summaries import trajectory

KINDS = ("trade-offs", "ssb", "f", "catch", "estimates", "kobe", "choke", "conditioning")
_SINGLE_REPLICATES = 3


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
    stocks, procedures = one["stock"].values.tolist(), one["procedure"].values.tolist()

    plates = _trade_offs(one, scores, tag) + _trajectories(one, tag) + _estimates(one, tag)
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
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # years without an estimate
        truth, estimated = (
            np.moveaxis(np.nanpercentile(one[name].values, [5, 50, 95], axis=2), 0, 2)
            for name in ("ssb_ratio", "estimated_b_ratio")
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


def _trajectories(one: xr.Dataset, tag: str) -> list[Plate]:
    limit, first = float(one["b_limit"]), int(one["year"][0])
    plates = []
    for kind, name, heading, label, levels in (
        ("ssb", "ssb_ratio", "Spawning biomass", "SSB/SSBmsy", {"SSBmsy": 1.0, "Blim": limit}),
        ("f", "f_ratio", "Fishing mortality", "F/Fmsy", {"Fmsy": 1.0}),
        ("catch", "catch", "Catch and TAC", "catch (t)", {}),
    ):
        years, values = trajectory(one, name)
        percentiles = np.moveaxis(np.percentile(values, [5, 25, 50, 75, 95], axis=2), 0, 2)
        has_tac = kind == "catch" and bool(one["tac"].notnull().any())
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
