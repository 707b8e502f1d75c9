"""The function behind `k2sm`."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import xarray as xr

from fishframe.advice.matrix import Matrix, MatrixQuestion, stored_matrix
from fishframe.advice.matrix_cells import with_cells
from fishframe.advice.methods import AskedMethods, describe_methods, methods_for_projection, methods_for_status
from fishframe.advice.projection import matrix as projecting
from fishframe.advice.projection.prepare import prepare
from fishframe.advice.projection.request import ProjectionRequest, refuse_projecting
from fishframe.advice.settings import Settings, split_settings
from fishframe.api.arguments import opening_options, require_counts, require_safe_output, warn
from fishframe.api.inputs import add_account, weights_for_projection
from fishframe.base.errors import InputError, require_known, within
from fishframe.base.options import option, option_place
from fishframe.mse.study.study import Study
from fishframe.report.status.page import write_k2sm
from fishframe.report.status.tables import MATRIX_COLOURS, landmark_years
from fishframe.sources.opening import open_source
from fishframe.sources.references import References
from fishframe.sources.source import Method, SourceRequest
from fishframe.tables.inputs.account import accounting
from fishframe.tables.inputs.options import Pairs, TableOptions

_MOST_CATCHES_DRAWN = 7


def k2sm(
    source: str | Path | Study,
    *,
    catch: Sequence[float] | str | None = None,
    effort: Sequence[float] | str | None = None,
    years: int | None = None,
    method: AskedMethods = None,
    weights: str | Path | None = None,
    replicates: int | None = None,
    agreed: Sequence[float] | str | None = None,
    recruitment: str | None = None,
    share_years: str | None = None,
    stock: str | None = None,
    project: bool = False,
    stock_reference: str | float = "ssb_msy",
    harvest_reference: str | float = "f_msy",
    skip_unreadable: bool = False,
    settings: Mapping[str, Any] | None = None,
    seed: int | None = None,
    column: Pairs | None = None,
    sheet: str | None = None,
    where: Pairs | None = None,
    out: str | Path | None = None,
    colours: str = "probability",
    workers: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Give the Kobe II strategy matrix: the probability of a good status, by future catch and year.

    If the source holds projections, `catch` and `years` pick among them. Otherwise the source is projected here.

    Parameters
    ----------
    source
        An assessment's run, a folder of runs, a table of projections, the folder that `fit` wrote, or a study.
    catch
        The constant catches to try: numbers in tonnes, or text such as "60%:120%:10%" for shares of the last catch.
    effort
        In place of `catch`, multiples of recent effort.
    years
        How many years to project.
    method
        How uncertainty is treated: an `UncertaintyMethod`, or its name. With a source's own projections, a list of
        several gives them side by side.
    weights
        A table of weights for a grid, by run or by the level of each axis. By default the runs count equally.
    replicates
        The number of replicates of a projection, which is 500 by default.
    agreed
        The catches, in tonnes, of the years before the advice starts.
    recruitment
        Future recruitment: "deviations" about the curve, "deterministic", the "recent" mean, or years to resample, such
        as "2010:2019".
    share_years
        The years whose shares of the fleets go on into the future, such as "2018:2020". By default they are the last
        three.
    stock
        The stock that is meant, if the source is a study with several.
    project
        Whether to project a source here, even if it holds projections of its own.
    stock_reference
        What SSB is set against: "ssb_msy", a share of another point such as "0.2 ssb0", or a number of tonnes.
    harvest_reference
        What F is set against: "f_msy", "f_spr", "f_btgt" or a number.
    skip_unreadable
        Whether to leave out the runs of a grid that cannot be used. By default such a run is an error.
    settings
        Changes by their dotted names, as in {"operating_model.max_f": 5}.
    seed
        The seed of the random numbers. The same seed gives the same result.
    column
        The heading of the column that has a role in a table, as in {"year": "Yr"}.
    sheet
        The sheet to read, if a table is in a workbook.
    where
        The rows of a table to keep, as in {"stockid": "COD"}. A list keeps several values.
    out
        A folder for the report, its tables and its figures. By default nothing is written.
    colours
        "probability" shades the report's matrices by each cell's own probability. "quadrant" colours them by the
        likeliest quadrant, as Winker et al. do.
    workers
        The number of processes. By default all the cores are used. The numbers do not depend on it.
    progress
        Whether to show how far the work has come.

    Returns
    -------
    xarray.Dataset
        Over (method, catch or effort, year), it has the medians `stock` and `harvest`, and the probabilities
        `p_stock_above`, `p_harvest_below` and `p_green`. If the source was projected here, `p_short` is how often the
        catch could not be taken. The attribute `inputs` lists what was read, as for `kobe`.

    References
    ----------
    .. [1] Winker, Walter, Cardinale and Fu. A multivariate lognormal Monte-Carlo approach for estimating structural
       uncertainty about the stock status and future projections for Indian Ocean yellowfin tuna.

    Examples
    --------
    >>> import fishframe as ff
    >>> matrix = ff.k2sm("my-run", catch="40%:80%:20%", years=5, replicates=50, workers=1)
    >>> matrix.p_green.isel(method=0, year=-1).round(1).values.tolist()
    [1.0, 0.8, 0.3]
    """
    job_settings, model_changes = split_settings(settings, seed)
    references = References.parse(stock_reference, harvest_reference)
    require_counts(years=years, replicates=replicates)
    require_known("colouring", [colours], MATRIX_COLOURS)
    if colours != "probability" and out is None:
        raise InputError(f"is for the report's figures, so it needs {option('out')}.", option_place("colours"))
    question = _question(catch, effort, years)
    request = ProjectionRequest(
        weights=weights,
        replicates=replicates,
        agreed=agreed,
        recruitment=recruitment,
        share_years=share_years,
        recent_years=job_settings.recent_years,
        stock=stock,
        seed=seed,
        model_changes=model_changes,
        references=references,
    )
    options = opening_options(method, skip_unreadable, workers, progress)
    require_safe_output(out, source, weights)

    with accounting(TableOptions.parse(column, sheet, where), "assessment") as account:
        opened = open_source(source, options, references)
        if not project and opened.is_taken_as_it_stands(project=False):
            methods = methods_for_status(method, opened, job_settings.method)
            refuse_projecting(opened, request, methods)
            job_settings.refuse_unused(
                "recent_years", "the source's own projections are read, and nothing is projected."
            )
            reading = SourceRequest(method=None, references=references, weights=weights, seed=job_settings.seed)
            readings = [attrs.evolve(reading, method=chosen) for chosen in methods]
            matrix = stored_matrix(opened, readings, question, job_settings.penalties)
            account.require_options_used()
            summary = describe_methods(methods)
        else:
            chosen = _only_method(methods_for_projection(method, opened, job_settings.method), references)
            with weights_for_projection(weights, opened) as plain_weights, within(source=opened.name):
                account.require_options_used()
                request = attrs.evolve(request, method=chosen, weights=plain_weights)
                projection = prepare(opened, request)
                if references.biomass == "ssb0":
                    projection.require_unfished_ssb()
                if references.biomass == "ssb_f0":
                    projection = projection.with_ssb_f0()
                results = references.with_numbers_in(projecting.project(projection, question, workers, progress))
                table = projecting.status_table(opened.name, projection, results, request, references)
            matrix = projecting.projected_matrix(table, results, request, job_settings.penalties)
            summary = "" if request.each_run_once else f"Projected with {results.sizes['replicate']:,} replicates. "
            if method is not None:
                summary += describe_methods([chosen])

    warn(matrix.result.attrs["notes"])
    add_account(matrix.result.attrs, account)
    result = _with_cells_to_draw(matrix, job_settings)
    if out is not None:
        write_k2sm(result, summary.strip(), colours, Path(out), workers, progress)
    return result


def _question(
    catch: Sequence[float] | str | None, effort: Sequence[float] | str | None, years: int | None
) -> MatrixQuestion:
    if catch is not None and effort is not None:
        raise InputError(f"give either {option('catch')} or {option('effort')}, and not both.")
    if effort is not None:
        return MatrixQuestion(action="effort", levels=effort, years=years)
    return MatrixQuestion(action="catch", levels=catch, years=years)


def _only_method(methods: Sequence[Method | None], references: References) -> Method | None:
    """A projection takes one method, and sets F against Fmsy or a number."""
    if len(methods) > 1:
        raise InputError("must be one method for a projection.", option_place("method"))
    if references.f != "f_msy" and not references.harvest_is_number:
        raise InputError("must be f_msy or a number for a projection.", option_place("harvest_reference"))
    return methods[0]


def _with_cells_to_draw(matrix: Matrix, settings: Settings) -> xr.Dataset:
    step = math.ceil(len(matrix.statuses) / _MOST_CATCHES_DRAWN)
    return with_cells(matrix, list(matrix.statuses)[::step], landmark_years(matrix.result), settings)
