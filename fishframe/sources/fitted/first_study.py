"""A first study for a fit that brings its own model, or for a grid of them."""

import json
import warnings
from pathlib import Path

import numpy as np

from fishframe.base.errors import ResultWarning
from fishframe.components.operating_model import Outline, Record, Simulation
from fishframe.components.table import plain
from fishframe.components.values.cycle import Advice
from fishframe.sources.first_study import has_no_gap, lines_of_lags, quoted, relative_path, three_figures
from fishframe.sources.fitted.members import fits_of
from fishframe.sources.fitted.model import FitModel, fits_wanted
from fishframe.sources.robustness_tests import robustness_scenarios
from fishframe.sources.runs.run_set import RunSet, real_path

_REPLICATES_FOR_MEDIANS = 200
_YEARS_IN_THE_RULE = 2
_YEARS_OF_THE_REFERENCE = 5


def study_for_fits(run_set: RunSet, file: Path) -> str:
    """The text of a study that will be saved as `file`. Its rules' values come from the fits' own figures."""
    path = real_path(run_set.name)
    model = FitModel(source=path, objects=run_set.objects)
    fits = fits_of(fits_wanted(model), run_set)  # so that the model does not read the files again
    for doubt in fits.warnings:
        warnings.warn(doubt, ResultWarning, stacklevel=4)
    outline = model.outline()
    stock = outline.stocks[0]
    history = model.start(range(_REPLICATES_FOR_MEDIANS), seed=1, years=1)
    record = history.record()
    recent_catch = float(np.median(history.recent_catch(stock)))
    msy = float(np.median(record["msy"][1])) if "msy" in record else np.nan
    stock_basis, harvest_basis = model.projection_basis(stock).stock_basis, model.projection_basis(stock).harvest_basis
    line_of_objects = f"objects = [{', '.join(map(quoted, run_set.objects))}]\n" if run_set.objects else ""

    text = f"""\
# Run it with: fishframe run {json.dumps(file.name)}
# The procedures are starting points, not advice. `fishframe plugins fitted` lists the model's settings.
format_version = 1

title = {quoted(f"Management procedures for {path.name if path.is_dir() else path.stem}")}
replicates = 200
seed = 1
years = 30

# A procedure runs in year y on data to y - data_lag, and its advice stands from y + advice_lag.
[management]
interval = 3
{lines_of_lags(1, outline.history)}
# TACs that are already set, from {outline.history.stop} on:
# agreed_catches = {{ {quoted(stock)} = [{three_figures(recent_catch)}, {three_figures(recent_catch)}] }}

[operating_model]
type = "fitted"
source = {quoted(relative_path(path, file))}  # relative to this file
{line_of_objects}
[procedures.recent-catch]
description = "The mean catch of the last three assessed years, whatever happens."
rule = {{ type = "constant-catch", tac = {three_figures(recent_catch)} }}
"""
    if msy > 0:
        text += f"""
[procedures.near-msy]
description = "80% of MSY, whatever happens."
rule = {{ type = "constant-catch", tac = {three_figures(0.8 * msy)} }}
"""
    aim = f"{harvest_basis} of 0.8, and less if {stock_basis} is below 1, with status known exactly, as it never is."
    text += f"""
[procedures.perfect]
description = {quoted(aim)}
estimator = {{ type = "perfect-knowledge" }}
rule = {{ type = "hockey-stick", f_target = 0.8 }}
limits = {{ max_increase = 0.25, max_decrease = 0.25 }}
"""
    text += _index_procedures(outline, history, record, max_tac=float(np.fmax(msy, recent_catch)))
    return text + '\n[scenarios.base]\ndescription = "As in the fit."\n' + robustness_scenarios(model, 1)


def _index_procedures(outline: Outline, history: Simulation, record: Record, max_tac: float) -> str:
    """A rule on the best of the indices that go on, and an estimator as a comment."""
    stock = outline.stocks[0]
    next_year = history.advance({stock: Advice(tac=0.0)}).observable(stock, with_ages=False)
    usable = {
        name: index
        for name, index in outline.indices.items()
        if index.published
        and np.isfinite(next_year.indices[name][-1]).all()
        and has_no_gap(index, outline.history, _YEARS_IN_THE_RULE)
    }
    if not outline.indices:
        return "\n# The fit gives no index to simulate. If fishframe 0.1.0 made it, fit it again to get its indices.\n"
    text = ""
    if usable:
        name = min(usable, key=lambda name: usable[name].error.sigma)
        index = usable[name]
        published = np.array(plain(index.published))
        first = (index.first_year or outline.history.start) - outline.history.start
        status = np.median(record["ssb_ratio"][1][0], axis=0)[first : first + len(published)]
        level = np.exp(np.nanmean(np.log(published / status)[-_YEARS_OF_THE_REFERENCE:]))
        rule = f"index = {quoted(name)}, reference = {three_figures(level)}, step = 0.1, years = {_YEARS_IN_THE_RULE}"
        text = f"""
# Of the indices that go on without a recent gap, this has the smallest error. Its reference level is a rough guess at
# its value when the stock is at its reference point: its mean in its last five years, over the status of those years.
[procedures.index]
description = "Steps of 10% that steer an index towards a reference level."
rule = {{ type = "index-based", {rule} }}
limits = {{ max_tac = {three_figures(max_tac)} }}
"""
    return text + _ESTIMATOR


_ESTIMATOR = """
# This fits a production model to the catches and the indices in each cycle, which takes some minutes. Remove each # to
# test it. It does NOT take the settings of your own fit. Without a shape and priors many of its fits may be absurd, so
# write yours beside its type, as in: shape = 2.0, steps_a_year = 4, prior_r = [0.3, 0.5], prior_bkfrac = [0.9, 0.2]
# [procedures.spict]
# estimator = { type = "spict" }
# rule = { type = "hockey-stick", f_target = 0.8 }
# limits = { max_increase = 0.25, max_decrease = 0.25 }
"""
