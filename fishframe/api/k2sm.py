"""The function behind `k2sm`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from fishframe.advice import projection
from fishframe.advice.kobe import k2sm_result, kobe_result
from fishframe.advice.methods import (
    Asked,
    about,
    estimates_of,
    methods_of,
    refuse_projecting,
    require_counts,
    split_settings,
    warn,
)
from fishframe.advice.status_by_year import StatusByYear
from fishframe.api.kobe import chosen_catches, open_source
from fishframe.base.errors import InputError, within
from fishframe.execution.runner import simulate
from fishframe.mse.results.checks import checks
from fishframe.mse.study.study import Study, cases
from fishframe.report.status import page as status_reports
from fishframe.report.status.tables import catch_label, landmark_years
from fishframe.report.tables import rounded
from fishframe.sources.draws import moments, rows_of
from fishframe.sources.estimates import SPREAD, StatusTable
from fishframe.sources.source import References

_DEFAULT_CATCHES = "60%:120%:10%"
_MOST_CATCHES_DRAWN = 7
_WORTH_WORKERS = 500_000
"""Fewer projected years than this, over all replicates and catches, are done before a worker has read the runs."""


def k2sm(
    source: str | Path | Study,
    *,
    catch: Sequence[float] | str | None = None,
    effort: Sequence[float] | str | None = None,
    years: int | None = None,
    method: Asked = None,
    weights: str | Path | None = None,
    replicates: int | None = None,
    agreed: Sequence[float] | str | None = None,
    recruitment: str | None = None,
    share_years: str | None = None,
    stock: str | None = None,
    project: bool = False,
    stock_reference: str = "ssb_msy",
    harvest_reference: str = "f_msy",
    skip_unreadable: bool = False,
    settings: Mapping[str, Any] | None = None,
    seed: int | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """The Kobe II strategy matrix, over (method, catch or effort, year).

    It has the medians `stock` and `harvest`, `p_stock_above`, `p_harvest_below` and `p_green`. A list is numbers, or
    text such as "60%:120%:10%".

    If the source holds projections, `catch` and `years` pick among them, and several methods are given side by side.
    Otherwise, or with `project`, it is projected here: `agreed` are the catches before the advice starts,
    `recruitment` is "deviations", "deterministic", "recent" or years to resample such as "2010:2019", and
    `share_years` are the years whose fleet shares go on. `p_short` is then how often the catch could not be taken.
    """
    chosen, of_model = split_settings(settings, seed)
    references, penalties = References.parse(stock_reference, harvest_reference), chosen.penalties
    require_counts(years=years, replicates=replicates)
    if catch is not None and effort is not None:
        raise InputError("give either --catch or --effort, and not both.")
    action, asked = ("catch", catch) if effort is None else ("effort", effort)
    name = source.name if isinstance(source, Study) else str(source)
    opened = open_source(source, method, skip_unreadable, out, [weights], workers, progress)

    if opened is not None and not project and (opened.table is not None or opened.catches()):
        only_projected: dict[str, object] = {
            "replicates": replicates,
            "agreed": agreed,
            "stock": stock,
            "recruitment": recruitment,
        }
        only_projected |= {"share-years": share_years, "set operating_model": of_model or None}
        methods = methods_of(method, opened, chosen)
        refuse_projecting(opened, methods, only_projected)
        seen = {one.name: estimates_of(opened, one, references, weights, None, chosen.seed) for one in methods}
        estimates, how = seen[methods[0].name]
        if not estimates.catches:
            raise estimates.error("has no catch column, and a table has no dynamics to project.")
        if asked is not None and action != estimates.action:
            raise estimates.error(
                f"holds projections that were already run at constant {estimates.action}, so --{action} does not apply."
                + " --project projects it anew." * (opened.table is None)
            )
        catches = estimates.catches if asked is None else chosen_catches(estimates, asked)
        result, summary = k2sm_result(seen, penalties, catches, years), about(methods)
        result.attrs["notes"] += [note for one in methods for note in one.how.cautions(result.attrs["models"])]
    else:
        methods = projection.projection_methods(method, opened, chosen)
        if len(methods) > 1:
            raise InputError("must be one method for a projection.", "--method")
        if references.f != "f_msy":
            raise InputError("must be f_msy for a projection.", "harvest reference")
        request = projection.Request(
            method=methods[0],
            weights=weights,
            skip_unreadable=skip_unreadable,
            replicates=replicates,
            agreed=agreed,
            recruitment=recruitment,
            share_years=share_years,
            recent_years=chosen.recent_years,
            stock=stock,
            seed=seed,
            changes=of_model,
        )
        with within(source=name):
            ready = projection.prepare(source, opened, request)
            run = _run(ready, action, asked, years, workers, progress)
            estimates = references.scaled(_source(name, ready, run, request, references.biomass))
        how, catches = request.counting, estimates.catches
        if request.by_moments:  # the variance grows with future recruitment, and is no fault to be held in
            penalties = attrs.evolve(penalties, factor=1e12)
        result = _with_run(k2sm_result({methods[0].name: (estimates, how)}, penalties, catches, None), run)
        summary = f"Projected with {run.sizes['replicate']:,} replicates. " * (not request.each_run_once)
        summary += about(methods) * (method is not None)
    result = result.rename(catch="effort") if estimates.action == "effort" else result
    warn(result.attrs["notes"])
    if out is not None:
        some = catches[:: -(-len(catches) // _MOST_CATCHES_DRAWN)]
        tracks = {catch_label(result, one): StatusByYear(estimates, one, how, penalties) for one in some}
        by_year = {
            year: {
                label: kobe_result(track, year, methods[0].name, chosen.draws, chosen.seed, alone=True)
                for label, track in tracks.items()
            }
            for year in landmark_years(result)
        }
        status_reports.write_k2sm(result, by_year, summary.strip(), Path(out), workers, progress)
    return result


def _run(
    ready: projection.Projection,
    action: str,
    asked: Sequence[float] | str | None,
    years: int | None,
    workers: int | None,
    progress: bool,
) -> xr.Dataset:
    """The stock's results, with each catch or effort as a procedure."""
    with within(f"--{action}"):
        whole = ready.last_catch if action == "catch" else 1.0
        values = sorted(set(projection.numbers(_DEFAULT_CATCHES if asked is None else asked, whole)))
    study = ready.study_for(action, values, years or projection.DEFAULT_YEARS * ready.steps_a_year)
    to_run = cases(study)
    if workers is None and study.replicates * len(values) * study.years < _WORTH_WORKERS:
        workers = 1
    results = ready.described(simulate(study, to_run, workers, progress), to_run["base"], action)
    return results.sel(stock=ready.stock).assign_coords(procedure=values)


def _source(
    name: str, ready: projection.Projection, run: xr.Dataset, request: projection.Request, biomass: str
) -> StatusTable:
    """The projections as draws; or for a method that makes its own distribution, as each model's estimates."""
    models, unfished = run["model"].values, ready.unfished(run) if biomass == "ssb0" else None
    weights = pd.Series({"all": 1.0})
    if request.each_run_once and ready.runs:
        weights = pd.Series({member.name: member.weight for member in ready.runs.members})
    elif request.by_moments:
        weights = pd.Series(models).value_counts(normalize=True)

    def part(prefix: str, one: xr.Dataset, catch: float) -> pd.DataFrame:
        stock = (one[f"{prefix}ssb_ratio"] if unfished is None else one[f"{prefix}ssb"] / unfished).values
        harvest, years = one[f"{prefix}f_ratio"].values, one[f"{prefix}year"].values
        if not (request.each_run_once or request.by_moments):
            return rows_of(years, stock, harvest).assign(model="all", catch=catch)
        each = [
            pd.DataFrame({"model": model, "year": years} | moments(stock[models == model], harvest[models == model]))
            for model in weights.index
        ]
        rows = pd.concat(each).assign(catch=catch, iter=0)
        return rows if request.by_moments else rows.assign(**dict.fromkeys(SPREAD, np.nan))

    history = part("history_", run.isel(history_year=slice(-max(run.sizes["year"], 15), None)), np.nan)
    future = [part("", run.isel(procedure=k), value) for k, value in enumerate(run["procedure"].values)]
    return StatusTable(
        name=name,
        rows=pd.concat([history, *future], ignore_index=True),
        models=pd.DataFrame({"weight": weights}),
        end_year=ready.outline.history[-1],
        action=run.attrs["action"],
        last_catch=ready.last_catch if run.attrs["action"] == "catch" else np.nan,
        stock_basis=ready.basis(biomass),
        harvest_basis=ready.harvest_basis,
        notes=tuple(run.attrs["notes"]),
    )


def _with_run(result: xr.Dataset, run: xr.Dataset) -> xr.Dataset:
    """Add what only a projection of our own has: shortfalls, the catch taken, the replay, and what was included."""
    run = run.rename(procedure="catch_value")
    missed = run.get("shortfall", 0 * run["catch"]) > 1e-6 * run["catch"]
    short = missed.mean("replicate")
    for name, values in (("p_short", short), ("catch_taken", run["catch"].median("replicate"))):
        result[name] = (("method", "catch", "year"), values.transpose("catch_value", "year").values[None])
    notes = list(result.attrs["notes"])
    if (ever := missed.any("year").mean("replicate").to_series()).any():
        each = zip(ever.index, ever, (short > 0).idxmax("year").values, strict=True)
        listed = "; ".join(
            f"{share:.1%} at {rounded(value)}, from {first:.0f}" for value, share, first in each if share
        )
        notes.append(
            f"The catch could not be taken in some year, even at the F limit, in this share of replicates: {listed}. "
            "There the probabilities are those of the smaller catch that could be."
        )
    result = result.assign({f"check_{name}": ("check", values.to_numpy()) for name, values in checks(run).items()})
    described = {key: run.attrs[key] for key in ("models", "included")}
    return result.assign_attrs(notes=notes, replicates=run.sizes["replicate"], **described)
