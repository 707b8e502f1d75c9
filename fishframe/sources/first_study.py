"""A first study for an assessment: short, commented, and ready to run."""

import os
import re
from pathlib import Path

import numpy as np
import tomli_w

from fishframe.base.errors import InputError
from fishframe.components.sampling import Index
from fishframe.registry.discovery import names
from fishframe.sources.assessment_model import (
    AssessmentModel,
    conditionings,
    misfit_indices,
    recent_catch,
    weighted_mean,
)
from fishframe.sources.example import is_example
from fishframe.sources.table.read import is_status_table


def study_for(source: str | Path, file: Path) -> str:
    """The text of a study that will be saved as `file`. Its rules' values come from the assessment's own figures."""
    if is_example(source) or is_status_table(Path(source)):
        cause = (
            "is a table of results, which serves kobe and k2sm but has no fish or fleets for a study to simulate. Give "
            f"a Stock Synthesis run, a folder of runs or a study to copy ({', '.join(names('study'))}); or leave out "
            "--from for a small made-up study."
        )
        raise InputError(cause, source=str(source))
    # Links are followed on both sides, as the system will when it meets a ".." in the relative path.
    path = Path(source).resolve() if Path(source).is_dir() else Path(source).parent.resolve() / Path(source).name
    name = (path if path.is_dir() else path.parent).name
    stock = re.sub(r"[^\w-]+", "-", name).strip("-") or "stock"
    model = AssessmentModel(sources={stock: path})
    outline, runs = model.outline(), conditionings(model)[stock]
    steps = runs.members[0].dynamics.steps_a_year
    recent = recent_catch(runs.members, model.recent_years)
    msy = weighted_mean(runs.members, [replayed["msy"] for replayed in runs.replays])
    whole_years = f"recent_years = {model.recent_years * steps}  # in the same steps\n" * (steps > 1)
    try:
        where = Path(os.path.relpath(path, file.parent.resolve()))
    except ValueError:  # on another drive
        where = path

    text = f"""\
# Run it with: fishframe run {file.name!a}
# The procedures are starting points, not advice. `fishframe plugins assessment` lists the model's settings.
format_version = 1

title = {_quoted(f"Management procedures for {name}")}
replicates = 200
seed = 1
years = {30 * steps}{f"  # in the assessment's own steps, of which a year has {steps}" * (steps > 1)}

# A procedure runs in year y on data to y - data_lag, and its advice stands from y + advice_lag.
[management]
interval = {3 * steps}
data_lag = {steps}
advice_lag = {steps}
# TACs that are already set, from {outline.history.stop} on:
# agreed_catches = {{ {_quoted(stock)} = [{_round(recent)}, {_round(recent)}] }}

[operating_model]
type = "assessment"
sources = {{ {_quoted(stock)} = {_quoted(where.as_posix())} }}  # relative to this file
{whole_years}
[procedures.recent-catch]
description = "The mean catch of the last three assessed years, whatever happens."
rule = {{ type = "constant-catch", tac = {_round(recent)} }}

[procedures.near-msy]
description = "80% of MSY, whatever happens."
rule = {{ type = "constant-catch", tac = {_round(0.8 * msy)} }}

[procedures.perfect]
description = "80% of Fmsy, and less below SSBmsy, with stock status known exactly, as it never is."
estimator = {{ type = "perfect-knowledge" }}
rule = {{ type = "hockey-stick", f_target = 0.8 }}
limits = {{ max_increase = 0.25, max_decrease = 0.25 }}
"""
    misfits = misfit_indices(model)
    fitting = {key: index for key, index in outline.indices.items() if key not in misfits}
    if usable := {key: index for key, index in fitting.items() if _has_no_gap(index, outline.history, 2 * steps)}:
        key, index = min(usable.items(), key=lambda item: item[1].error.sigma)
        # The index and the status must be of the same years, or a trend would shift the level.
        last = (index.first_year or outline.history.start) + len(index.published) - 1
        logs = [
            np.log(np.mean(replayed["ssb"][: last + 1 - replayed["years"][0]][-5 * steps :]) / replayed["ssb_msy"])
            for replayed in runs.replays
        ]
        level = np.exp(np.nanmean(np.log(index.published[-5 * steps :])) - weighted_mean(runs.members, logs))
        partial = 0 < len(index.areas) < len(runs.members[0].dynamics.areas)
        blind = f"# It sees only {', '.join(index.areas)}, so the rule can miss a decline elsewhere.\n" * partial
        text += f"""
# Of the indices without a recent gap, this has the smallest residuals. Its reference level is a rough guess at its
# value at SSBmsy: its mean in its last five years, over their SSB/SSBmsy.
{blind}[procedures.index]
description = "Steps of 10% that steer an index towards a reference level."
rule = {{ type = "index-based", index = {_quoted(key)}, reference = {_round(level)}, step = 0.1, years = {2 * steps} }}
limits = {{ max_tac = {_round(max(msy, recent))} }}
"""
    scenarios = """
[scenarios.base]
description = "Recruitment as in the assessment."

[scenarios.low-recruitment]
description = "R0 is 20% lower from the start of the projection."
set.operating_model.r0_multiplier = 0.8
"""
    return text + scenarios


def _has_no_gap(index: Index, history: range, window: int) -> bool:
    """Whether the first advice can read it: the years after its last value are simulated, but a gap stays a gap."""
    first = index.first_year or history.start
    earliest = history.stop - 2 * window + 1
    return first <= earliest and not np.isnan(index.published[earliest - first :]).any()


def _quoted(text: str) -> str:
    return tomli_w.dumps({"v": text}).partition("=")[2].strip()


def _round(value: float) -> str:
    return f"{float(f'{value:.3g}'):.10g}"
