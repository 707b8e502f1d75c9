"""The Kobe II strategy matrix of a source that is projected here."""

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from fishframe.advice.draws import fitted_lognormal
from fishframe.advice.matrix import Matrix, MatrixQuestion, k2sm_matrix
from fishframe.advice.penalties import Penalties
from fishframe.advice.projection.projection import LEAST_HISTORY_SHOWN, Projection, blaming_action, listed_levels
from fishframe.advice.projection.replicates import Replicates
from fishframe.advice.projection.request import ProjectionRequest
from fishframe.advice.projection.shortfalls import (
    HELD_HARVEST,
    cannot_take_catch,
    every_replicate_falls_short,
    harvest_to_judge,
    held_below,
    how_shortfalls_count,
    with_rise,
)
from fishframe.base.errors import within
from fishframe.base.options import option_place
from fishframe.base.wording import rounded
from fishframe.components.uncertainty_method import Need
from fishframe.execution.projecting import simulate
from fishframe.mse.results.checks import checks
from fishframe.mse.study.checking.cases import cases
from fishframe.sources.estimates import SPREAD, StatusTable, rows_of_draws
from fishframe.sources.references import References
from fishframe.sources.source import Estimates

_DEFAULT_LEVELS = "60%:120%:10%"
_WORTH_WORKERS = 500_000
"""Fewer projected years than this, over all replicates and catches, are done before a worker has read the runs."""
_NO_LIMIT = 1e12
_NO_SPREAD = 1e-9


def project(projection: Projection, question: MatrixQuestion, workers: int | None, progress: bool) -> xr.Dataset:
    """The stock's results, with each catch or effort as a procedure. The attribute `replicates` is a `Replicates`."""
    hundred_percent = projection.last_catch if question.action == "catch" else 1.0
    with within(option_place(question.action)):
        asked = _DEFAULT_LEVELS if question.levels is None else question.levels
        levels = sorted(set(listed_levels(asked, hundred_percent)))
    study = projection.study_for(question.action, levels, question.years or projection.default_years)
    to_run = cases(study)
    if workers is None and study.replicates * len(levels) * study.years < _WORTH_WORKERS:
        workers = 1
    with blaming_action(option_place(question.action)):
        results = simulate(study, to_run, workers, progress)
    results = projection.described(results, to_run["base"], question.action)
    results = with_rise(results.sel(stock=projection.stock)).assign_coords(procedure=levels)
    return results.assign_attrs(replicates=Replicates.of(projection, results))


def status_table(
    name: str, projection: Projection, results: xr.Dataset, request: ProjectionRequest, references: References
) -> StatusTable:
    """The projections as draws. For a method that makes its own distribution, they are each model's estimates."""
    replicates: Replicates = results.attrs["replicates"]
    models = replicates.models
    weights = pd.Series({"all": 1.0}) if request.takes_replicates else replicates.model_weights
    unfished = projection.unfished_ssb(results) if references.biomass == "ssb0" else None

    def rows_of(period: xr.Dataset, prefix: str, catch: float) -> pd.DataFrame:
        years = period[f"{prefix}year"].values
        stock = (period[f"{prefix}ssb_ratio"] if unfished is None else period[f"{prefix}ssb"] / unfished).values
        if references.biomass == "ssb_f0":
            stock = (period[f"{prefix}ssb"] / period[f"{prefix}ssb_f0"]).values
        harvest = period[f"{prefix}f_ratio"].values
        if request.takes_replicates:
            rows = rows_of_draws(years, stock, harvest)
            return rows.assign(model="all", catch=catch, origin=replicates.origins[rows["iter"]])
        by_model = []
        for model in weights.index:
            lognormal = fitted_lognormal(stock[models == model], harvest[models == model])
            by_model.append(pd.DataFrame({"model": model, "year": years} | lognormal))
        rows = pd.concat(by_model).assign(catch=catch, iter=0)
        return rows if request.by_moments else rows.assign(**dict.fromkeys(SPREAD, np.nan))

    years_of_history = max(results.sizes["year"], LEAST_HISTORY_SHOWN)
    frames = [rows_of(results.isel(history_year=slice(-years_of_history, None)), "history_", np.nan)]
    future_harvest = harvest_to_judge(results, 1.0)
    if Need.SEVERAL_RUNS in request.needs:
        future_harvest = future_harvest.where(~every_replicate_falls_short(results), HELD_HARVEST)
    future = results.assign(f_ratio=future_harvest)
    for position, level in enumerate(results["procedure"].values):
        frames.append(rows_of(future.isel(procedure=position), "", level))
    action = results.attrs["action"]
    table = StatusTable(
        name=name,
        rows=pd.concat(frames, ignore_index=True),
        models=pd.DataFrame({"weight": weights}),
        end_year=projection.outline.history[-1],
        action=action,
        last_catch=projection.last_catch if action == "catch" else np.nan,
        stock_basis=projection.stock_basis(references.biomass),
        harvest_basis=projection.basis.harvest_basis,
        notes=(*results.attrs["notes"], *replicates.notes()),
        is_simulated=True,
    )
    return references.without_numbers().scaled(table)


def projected_matrix(
    table: StatusTable, results: xr.Dataset, request: ProjectionRequest, penalties: Penalties
) -> Matrix:
    """The matrix, with what only our own projection has: shortfalls, the catch taken, the replay and assumptions."""
    if request.by_moments or request.takes_replicates:
        # The variance grows with future recruitment, and that is no fault to be held in.
        penalties = attrs.evolve(penalties, factor=_NO_LIMIT)
    estimates = {request.method_name: Estimates(table, request.method_for_probabilities)}
    matrix = k2sm_matrix(estimates, penalties, table.catches, None)

    result = matrix.result
    replicates: Replicates = results.attrs["replicates"]
    taken = {"catch": results.get("tac_catch", results["catch"]), "short": cannot_take_catch(results)}
    by_cell = xr.Dataset(taken).transpose("procedure", "year", "replicate")
    cells = ("method", table.action, "year")
    result["p_short"] = (cells, replicates.mean(by_cell["short"]).values[None])
    result["catch_taken"] = (cells, replicates.quantiles(by_cell["catch"], [0.5]))
    result = result.assign({f"check_{name}": ("check", values.to_numpy()) for name, values in checks(results).items()})
    result = result.assign_attrs(
        notes=[*result.attrs["notes"], *_on_shortfalls(results, request), *_on_certainty(results, request)],
        replicates=results.sizes["replicate"],
        models=results.attrs["models"],
        included=results.attrs["included"],
    )
    return attrs.evolve(matrix, result=result)


def _on_shortfalls(results: xr.Dataset, request: ProjectionRequest) -> list[str]:
    replicates: Replicates = results.attrs["replicates"]
    falls_short = cannot_take_catch(results)
    shares = replicates.mean(falls_short.any("year")).to_series()
    if not shares.any():
        return []
    first_years = falls_short.any("replicate").idxmax("year").values
    by_level = "; ".join(
        f"{share:.1%} at {rounded(level)}, from {first_year:.0f}"
        for level, share, first_year in zip(shares.index, shares, first_years, strict=True)
        if share
    )
    note = (
        f"The catch could not be taken in some year, even at the F limit, in this share of replicates: {by_level}. "
        f"In such a year the fleets take what they can. {how_shortfalls_count(results)}"
    )
    if held_below(results, 1.0).any():
        note += f" Where the limit held F below Fmsy, harvest is given as {HELD_HARVEST:g}."
    if Need.SEVERAL_RUNS in request.needs and every_replicate_falls_short(results).any():
        note += f" Where no run could take the catch, harvest is given as {HELD_HARVEST:g}."
    return [note]


def _on_certainty(results: xr.Dataset, request: ProjectionRequest) -> list[str]:
    """A count of replicates that are all the same says nothing of any risk."""
    ratios = results[["ssb_ratio", "f_ratio"]].to_dataarray()
    spread = ratios.max("replicate") - ratios.min("replicate")
    if not request.counts_replicates or (spread > _NO_SPREAD).any():
        return []
    return [
        "Nothing is uncertain in this projection, so all its replicates are the same. A probability of 0% or 100% "
        "says only on which side of the reference point that one projection lies."
    ]
