"""The text of Slick's first page, in Markdown. It holds what Slick has no other place for."""

import json
import re
from collections.abc import Iterable, Sequence

import pandas as pd
import xarray as xr

from fishframe.base.wording import listed
from fishframe.io import earlier_release, results_file
from fishframe.mse.results.cautions import cautions
from fishframe.mse.results.reference_set import stored_scenarios
from fishframe.mse.study.reference_set import reference_weights
from fishframe.report.slick.indicators import Indicator


def on_weights(results: xr.Dataset) -> list[str]:
    """A sentence if the reference scenarios have unequal weights, which Slick cannot use."""
    weights = reference_weights(stored_scenarios(results))
    if len(set(weights.values())) < 2:
        return []
    shares = listed([f"{name} {weight:.1%}" for name, weight in weights.items()])
    return [
        f"Slick counts scenarios equally, but the study weights them ({shares}). "
        "Slick's means over the reference set therefore differ from those of the report."
    ]


def on_partly_defined(indicators: Sequence[Indicator]) -> list[str]:
    """A sentence on the indicators that have no mean for some procedure or scenario."""
    codes = [indicator.about["code"] for indicator in indicators if indicator.about["defined"] == "partly"]
    if not codes:
        return []
    return [f"These are undefined in some replicates, so only Slick's box plots have them: {listed(codes)}."]


def introduction(
    results: xr.Dataset, verdicts: pd.DataFrame, indicators: Sequence[Indicator], notes: Sequence[str]
) -> str:
    """`verdicts` are those of the deciding scenario, and `notes` say where Slick differs from the report."""
    undefined = [indicator.about["code"] for indicator in indicators if indicator.about["defined"] == "never"]
    if undefined:
        notes = [*notes, f"These have no value in this study, and are left out: {', '.join(undefined)}."]
    on_release = earlier_release.on_opening(results_file.FILE_NAME, results.attrs.get("fishframe_version"))
    sections = {
        "Verdicts on the objectives, as in the report": [
            f"{row['procedure']}, in {row['scenario']}: {row['verdict']}" for row in verdicts.to_dict("records")
        ],
        "How to read these charts": notes,
        "Warnings": [*on_release, *cautions(results)],
        "Assumptions": _assumptions(results),
    }
    return "\n\n".join(f"### {heading}\n\n{_bullets(lines)}" for heading, lines in sections.items() if lines)


def _assumptions(results: xr.Dataset) -> list[str]:
    """Each is given once, with its scenarios unless all have it."""
    by_scenario = json.loads(results.attrs.get("assumptions", "{}"))
    scenarios = results["scenario"].values.tolist()
    holders: dict[str, list[str]] = {}
    for scenario in scenarios:
        for assumption in dict.fromkeys(by_scenario.get(scenario, [])):
            holders.setdefault(assumption, []).append(scenario)
    return [text if names == scenarios else f"In {', '.join(names)}: {text}" for text, names in holders.items()]


def _bullets(lines: Iterable[str]) -> str:
    """The lines hold users' names, so whatever Markdown would read as markup is escaped."""
    escaped = [re.sub(r"([\\`*_\[\]<>&#|~$+-])", r"\\\1", " ".join(line.split())) for line in lines]
    return "\n".join(f"* {line}" for line in escaped)
