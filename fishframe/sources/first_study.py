"""A first study for an assessment: short, commented, and ready to run."""

import json
import os
import re
import warnings
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from fishframe.base.errors import InputError, ResultWarning
from fishframe.base.options import option
from fishframe.components.sampling import Index
from fishframe.components.table import plain
from fishframe.registry.discovery import names
from fishframe.sources.assessment_model import AssessmentModel, misfit_indices, outside_tac, runs_of_stock
from fishframe.sources.conditioning.cache import conditioning_of
from fishframe.sources.conditioning.runs import Conditioning
from fishframe.sources.conditioning.stated_points import labels_of
from fishframe.sources.robustness_tests import robustness_scenarios
from fishframe.sources.runs.run_set import RunSet, real_path
from fishframe.sources.table.locate import is_example
from fishframe.sources.table.read import holds_status
from fishframe.tables.r.unpacking import is_r_file

_YEARS_IN_THE_RULE = 2
_YEARS_OF_THE_REFERENCE = 5
_MOST_AGREED_YEARS = 3
"""A forecast that fixes more years than this is a scenario, and only its first years can have been agreed."""
_SCENARIOS = """
[scenarios.base]
description = "Recruitment as in the assessment."

[scenarios.low-recruitment]
description = "R0 is 20% lower from the start of the projection."
set.operating_model.r0_multiplier = 0.8
"""


def study_for(source: str | Path, file: Path, opened: RunSet | None = None) -> str:
    """The text of a study that will be saved as `file`. Its rules' values come from the assessment's own figures.

    `opened` holds the source's runs, if the caller has found any.
    """
    if opened is None:
        _refuse_table(source)
    # The system follows links when it meets a ".." in a relative path, so they are followed here too.
    path = real_path(source)
    objects = opened.objects if opened else ()
    name = _name_of(path, objects)
    stock = re.sub(r"[^\w-]+", "-", name).strip("-") or "stock"
    model = AssessmentModel(sources={stock: path}, objects={stock: objects} if objects else {})
    runs = conditioning_of(runs_of_stock(model, stock), opened)
    history = model.outline().history
    for doubt in runs.warnings:
        warnings.warn(doubt, ResultWarning, stacklevel=4)
    line_of_objects = f"objects = {{ {quoted(stock)} = [{', '.join(map(quoted, objects))}] }}\n" if objects else ""

    steps = runs.steps_a_year
    recent_catch = runs.recent_catch(model.recent_years, without=outside_tac(model, stock))
    msy = runs.weighted_mean([replayed["msy"] for replayed in runs.replays])
    remark_on_steps = ""
    line_of_recent_years = ""
    if steps > 1:
        remark_on_steps = f"  # in the assessment's own steps, of which a year has {steps}"
        line_of_recent_years = f"recent_years = {model.recent_years * steps}  # in the same steps\n"
    if runs.steps_are_guessed:
        doubt = f"The run does not say how long its steps are, so the study GUESSES {steps} in a year."
        warnings.warn(f"{doubt} See steps_a_year in {file.name} before you run it.", ResultWarning, stacklevel=3)
        line_of_recent_years += (
            f"# The run does not say how long its steps are, so {steps} in a year is a GUESS. If it is right, remove\n"
            f"# the # below. If the steps are years, write 1 there, and divide years, interval, data_lag, advice_lag,\n"
            f"# recent_years and a rule's years by {steps}. Then check each tac, since recent catch is of more steps.\n"
            f"# steps_a_year = {steps}\n"
        )

    text = f"""\
# Run it with: fishframe run {json.dumps(file.name)}
# The procedures are starting points, not advice. `fishframe plugins assessment` lists the model's settings.
format_version = 1

title = {quoted(f"Management procedures for {name}")}
replicates = 200
seed = 1
years = {30 * steps}{remark_on_steps}
{_lines_of_limit(stock, runs, opened)}
# A procedure runs in year y on data to y - data_lag, and its advice stands from y + advice_lag.
[management]
interval = {3 * steps}
{lines_of_lags(steps, history)}
{_lines_of_agreed_catches(stock, runs, history.stop, recent_catch)}

[operating_model]
type = "assessment"
sources = {{ {quoted(stock)} = {quoted(relative_path(path, file))} }}  # relative to this file
{line_of_objects}{line_of_recent_years}{_lines_of_stated_points(stock, runs)}
[procedures.recent-catch]
description = "The mean catch of the last three assessed years, whatever happens."
rule = {{ type = "constant-catch", tac = {three_figures(recent_catch)} }}
"""
    if msy > 0:  # It is zero if the stock would die out at the file's own Fmsy.
        text += f"""
[procedures.near-msy]
description = "80% of MSY, whatever happens."
rule = {{ type = "constant-catch", tac = {three_figures(0.8 * msy)} }}
"""
    text += """
[procedures.perfect]
description = "80% of Fmsy, and less below SSBmsy, with stock status known exactly, as it never is."
estimator = { type = "perfect-knowledge" }
rule = { type = "hockey-stick", f_target = 0.8 }
limits = { max_increase = 0.25, max_decrease = 0.25 }
"""
    text += _index_procedure(model, runs, max_tac=max(msy, recent_catch))
    scenarios = _SCENARIOS
    if labels_of(runs.members):  # The curve may then be ours.
        scenarios = scenarios.replace("as in the assessment", "as the report's assumptions describe it")
    return text + scenarios + robustness_scenarios(model, steps)


def _name_of(path: Path, objects: tuple[str, ...]) -> str:
    """A run is known by its folder. But an R file may lie anywhere, and may hold many stocks."""
    if path.is_dir():
        return path.name
    if not is_r_file(path):
        return path.parent.name
    return objects[0] if len(objects) == 1 else path.stem


def _lines_of_limit(stock: str, runs: Conditioning, opened: RunSet | None) -> str:
    """The usual Blim, 40% of SSBmsy, is far too low if SSBmsy stands for a point such as MSY Btrigger."""
    labels = labels_of(runs.members)
    if labels is None:
        return ""
    limits = {summary.get("blim") for summary in opened.summaries()} if opened else {None}
    if len(limits) == 1 and (limit := limits.pop()):
        return f"b_limit_tonnes = {{ {quoted(stock)} = {limit:.10g} }}  # the assessment's own Blim\n"
    usual = 0.4 * runs.weighted_mean([_stands_for("ssb_msy", replayed) for replayed in runs.replays])
    return (
        f"# Blim is ASSUMED to be 40% of {labels[0]}. Write the stock's own here, and remove the #:\n"
        f"# b_limit_tonnes = {{ {quoted(stock)} = {three_figures(usual)} }}\n"
    )


def _lines_of_stated_points(stock: str, runs: Conditioning) -> str:
    """For an assessment whose reference points are plain numbers, or are lacking."""
    labels = labels_of(runs.members)
    if labels is None:
        return ""
    ssb = runs.weighted_mean([_stands_for("ssb_msy", replayed) for replayed in runs.replays])
    f = runs.weighted_mean([_stands_for("f_msy", replayed) for replayed in runs.replays])
    line_of_draw = (
        'draw = "in-turn"  # Replicates take the iterations in turn.\n' if runs.is_one_run_in_iterations else ""
    )
    return f"""\
{line_of_draw}# Status is SSB/{labels[0]} and F/{labels[1]}.
# In the rules below, SSBmsy and Fmsy mean these two, and MSY is ours.
# To use other reference points, such as MSY Btrigger, write them here and remove the #:
# stock_reference = {{ {quoted(stock)} = {three_figures(ssb)} }}
# harvest_reference = {{ {quoted(stock)} = {three_figures(f)} }}
"""


def _stands_for(point: str, replayed: dict[str, Any]) -> float:
    """The reference point that status is set against: a run's stated one, or else the engine's."""
    is_stated = replayed["points_are_stated"] and replayed[f"run_{point}"] > 0
    return float(replayed[f"run_{point}" if is_stated else point])


def lines_of_lags(steps: int, history: range) -> str:
    """A year each, unless the first advice would then have no data."""
    advice_lag = min(steps, len(history))
    data_lag = min(steps, len(history) - advice_lag)
    remark = "" if data_lag == steps else "  # shorter than usual, because history is so short"
    return f"data_lag = {data_lag}{remark}\nadvice_lag = {advice_lag}"


def _lines_of_agreed_catches(stock: str, runs: Conditioning, first_year: int, recent_catch: float) -> str:
    """As comments, since only the user knows whether a catch was agreed."""
    fixed = runs.fixed_catches
    first_years = range(first_year, first_year + _MOST_AGREED_YEARS * runs.steps_a_year)
    tacs = [f"{float(f'{fixed[year]:.6g}'):.10g}" for year in takewhile(fixed.__contains__, first_years)]
    remark = f"TACs that are already set, from {first_year} on"
    if tacs:
        remark += ". These are the catches that the run's own forecast fixes. Remove the # to use them"
    else:
        tacs = [three_figures(recent_catch)] * 2
    return f"# {remark}:\n# agreed_catches = {{ {quoted(stock)} = [{', '.join(tacs)}] }}"


def _refuse_table(source: str | Path) -> None:
    if is_example(source) or (Path(source).is_file() and holds_status(Path(source))):
        cause = (
            "is a table of results, which serves kobe and k2sm but has no fish or fleets for a study to simulate. Give "
            f"an assessment's run, a folder of runs or a study to copy ({', '.join(names('study'))}); or leave out "
            f"{option('source')} for a small made-up study."
        )
        raise InputError(cause, source=str(source))


def relative_path(path: Path, study_file: Path) -> str:
    try:
        return Path(os.path.relpath(path, study_file.parent.resolve())).as_posix()
    except ValueError:  # they are on different drives
        return path.as_posix()


def _index_procedure(model: AssessmentModel, runs: Conditioning, max_tac: float) -> str:
    """A procedure on the best of the indices, or nothing if no index can be used."""
    outline = model.outline()
    window = _YEARS_IN_THE_RULE * runs.steps_a_year
    misfits = misfit_indices(model)
    usable = {
        name: index
        for name, index in outline.indices.items()
        if name not in misfits and has_no_gap(index, outline.history, window)
    }
    if not usable:
        return ""
    name = min(usable, key=lambda name: usable[name].error.sigma)
    index = usable[name]
    reference = three_figures(_level_at_msy(index, runs, outline.history))
    remark_on_areas = ""
    if 0 < len(index.areas) < len(runs.members[0].dynamics.areas):
        remark_on_areas = f"# It sees only {', '.join(index.areas)}, so the rule can miss a decline elsewhere.\n"
    return f"""
# Of the indices without a recent gap, this has the smallest residuals. Its reference level is a rough guess at its
# value at SSBmsy: its mean in its last five years, over their SSB/SSBmsy.
{remark_on_areas}[procedures.index]
description = "Steps of 10% that steer an index towards a reference level."
rule = {{ type = "index-based", index = {quoted(name)}, reference = {reference}, step = 0.1, years = {window} }}
limits = {{ max_tac = {three_figures(max_tac)} }}
"""


def _level_at_msy(index: Index, runs: Conditioning, history: range) -> float:
    """The index's recent mean over SSB/SSBmsy. Both must be of the same years, or a trend would shift the level."""
    steps = _YEARS_OF_THE_REFERENCE * runs.steps_a_year
    last_year = (index.first_year or history.start) + len(plain(index.published)) - 1
    log_statuses = []
    for replayed in runs.replays:
        ssb = replayed["ssb"][: last_year + 1 - replayed["years"][0]]
        log_statuses.append(np.log(np.mean(ssb[-steps:]) / _stands_for("ssb_msy", replayed)))
    log_index = np.nanmean(np.log(plain(index.published)[-steps:]))
    return float(np.exp(log_index - runs.weighted_mean(log_statuses)))


def has_no_gap(index: Index, history: range, window: int) -> bool:
    """Whether the first advice can read it. The years after its last value are simulated, but a gap stays a gap."""
    first_year = index.first_year or history.start
    earliest_read = history.stop - 2 * window + 1
    return first_year <= earliest_read and not np.isnan(plain(index.published)[earliest_read - first_year :]).any()


def quoted(text: str) -> str:
    """As a TOML string."""
    return tomli_w.dumps({"v": text}).partition("=")[2].strip()


def three_figures(value: float) -> str:
    """To three figures, and without an exponent."""
    return f"{float(f'{value:.3g}'):.10g}"
