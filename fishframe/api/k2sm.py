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
    """The Kobe II strategy matrix, over (method, catch or effort, year).

    It has the medians `stock` and `harvest`, `p_stock_above`, `p_harvest_below` and `p_green`. A list is numbers, or
    text such as "60%:120%:10%".

    If the source holds projections, `catch` and `years` pick among them, and several methods are given side by side.
    Otherwise, or with `project`, it is projected here: `agreed` are the catches before the advice starts,
    `recruitment` is "deviations", "deterministic", "recent" or years to resample such as "2010:2019", and
    `share_years` are the years whose fleet shares go on. `p_short` is then how often the catch could not be taken.

    The report's matrices are shaded by each cell's own probability. With `colours="quadrant"` they are coloured by the
    likeliest quadrant, as in Winker et al.

    `column`, `sheet` and `where` say how tables are read, and the attribute `inputs` lists what was read; see `kobe`.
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
