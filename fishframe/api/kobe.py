"""The function behind `kobe`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from fishframe.advice.kobe import chosen_catches, kobe_result
from fishframe.advice.majuro import StatusQuestion, with_majuro, with_yearly_track
from fishframe.advice.methods import describe_methods, methods_for_status
from fishframe.advice.settings import Settings, split_settings
from fishframe.advice.status_by_year import StatusByYear
from fishframe.api.arguments import opening_options, require_counts, require_safe_output, warn
from fishframe.api.inputs import add_account
from fishframe.base.errors import InputError
from fishframe.base.options import option, option_place
from fishframe.components.uncertainty_method import Need, UncertaintyMethod
from fishframe.report.status.page import write_kobe
from fishframe.sources.estimates import StatusTable
from fishframe.sources.opening import open_assessment
from fishframe.sources.references import References
from fishframe.sources.source import Method, Source, SourceRequest
from fishframe.tables.inputs.account import accounting
from fishframe.tables.inputs.options import Pairs, TableOptions

_ONLY_FOR_PROJECTIONS = (
    "does not apply: kobe projects nothing, and makes draws only of a fit, by a method such as bootstrap."
)


def kobe(
    source: str | Path,
    *,
    year: int | None = None,
    method: str | UncertaintyMethod | None = None,
    weights: str | Path | None = None,
    replicates: int | None = None,
    catch: float | str | None = None,
    stock_reference: str | float = "ssb_msy",
    harvest_reference: str | float = "f_msy",
    skip_unreadable: bool = False,
    compare: Sequence[str | Path] = (),
    settings: Mapping[str, Any] | None = None,
    seed: int | None = None,
    column: Pairs | None = None,
    sheet: str | None = None,
    where: Pairs | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Give stock status and the probability of each Kobe quadrant, by default in the last assessed year.

    Without `year`, a MULTIFAN-CL run gives WCPFC's recent status, and the attribute `recent_means` says of which years.
    Its result also has `depletion`, which is SB/SB(F=0), and the zones of the Majuro plot as `majuro_*`.

    Parameters
    ----------
    source
        An assessment's run, a folder of runs, a table, the folder that `fit` wrote, or "example-grid".
    year
        The year of the status. By default it is the last assessed year.
    method
        How uncertainty is treated: an `UncertaintyMethod`, or its name, such as "delta-mvln". By default it follows
        from what the source holds.
    weights
        A table of weights for a grid, by run or by the level of each axis. By default the runs count equally.
    replicates
        How many draws the method makes of a fit.
    catch
        The catch of the projection to use, if the source holds projections.
    stock_reference
        What SSB is set against: "ssb_msy", a share of another point such as "0.2 ssb0", or a number of tonnes.
    harvest_reference
        What F is set against: "f_msy", "f_spr", "f_btgt" or a number.
    skip_unreadable
        Whether to leave out the runs of a grid that cannot be used. By default such a run is an error.
    compare
        Other sources, which the report's figure with marginals shows beside this one. It needs `out`.
    settings
        Changes by their dotted names, as in {"method.assumed_correlation": -0.7}.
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
    workers
        The number of processes. By default all the cores are used. The numbers do not depend on it.
    progress
        Whether to show how far the work has come.

    Returns
    -------
    xarray.Dataset
        For that year, it has the ratios `stock` and `harvest`, the probabilities `green`, `yellow`, `orange` and `red`,
        and the name of the `quadrant`. A single point estimate has NaN for each probability and interval. The same for
        every year up to it is in `track_*`, each run's estimate is in `model_*`, and the draws are `draw_stock` and
        `draw_harvest`. The attribute `inputs` is JSON text that lists each `file` and `column` with its `role`, or null
        if it was not used.

    References
    ----------
    .. [1] Winker, Walter, Cardinale and Fu. A multivariate lognormal Monte-Carlo approach for estimating structural
       uncertainty about the stock status and future projections for Indian Ocean yellowfin tuna.

    Examples
    --------
    >>> import fishframe as ff
    >>> status = ff.kobe("my-grid", weights="my-weights.csv", workers=1)
    >>> print(f"In {status.year:d}, SSB/SSBmsy was {status.stock:.2f} and F/Fmsy was {status.harvest:.2f}.")
    In 2020, SSB/SSBmsy was 1.15 and F/Fmsy was 0.94.
    >>> print(f"The probability of the green quadrant is {status.green:.0%}.")
    The probability of the green quadrant is 65%.
    """
    if compare and out is None:
        raise InputError(f"only adds to the figures, so it needs {option('out')}.", option_place("compare"))
    job_settings, model_changes = split_settings(settings, seed)
    job_settings.refuse_unused("recent_years", f"kobe gives the status of one year. Choose it with {option('year')}.")
    require_counts(replicates=replicates)
    references = References.parse(stock_reference, harvest_reference)
    options = opening_options(method, skip_unreadable, workers, progress)
    require_safe_output(out, source, weights, *compare)

    with accounting(TableOptions.parse(column, sheet, where), "assessment") as account:
        by_year = open_assessment(source, options, references)
        is_recent = year is None and catch is None and bool(by_year.recent_means())
        opened = by_year.recent() if is_recent else by_year
        (chosen,) = methods_for_status(method, opened, job_settings.method)
        if model_changes:
            raise InputError(_ONLY_FOR_PROJECTIONS, option("settings", {"operating_model": ...}))
        if replicates and not (opened.makes_draws and Need.DRAWS in chosen.how.needs()):
            raise InputError(_ONLY_FOR_PROJECTIONS, option_place("replicates"))
        request = SourceRequest(
            method=chosen, references=references, weights=weights, replicates=replicates, seed=job_settings.seed
        )
        estimates = opened.estimates(request)
        comparing = opening_options(None, skip_unreadable, workers, progress=False)
        compared_sources = [open_assessment(other, comparing, references) for other in compare]
        account.require_options_used()

        status = StatusByYear(estimates, _chosen_catch(estimates.table, catch), job_settings.penalties)
        result = _result_with_cautions(status, year, chosen, job_settings)
        question = StatusQuestion(source=by_year, request=request, year=year, settings=job_settings)
        if is_recent:
            result = with_yearly_track(result, question)
        if catch is None:
            result = with_majuro(result, question)
        compared = [_default_status(other, year, references) for other in compared_sources]

    for each_result in (result, *compared):
        warn(each_result.attrs["notes"])
    add_account(result.attrs, account)
    if out is not None:
        labelled = _labelled_results([source, *compare], [result, *compared])
        write_kobe(result, labelled, describe_methods([chosen]) + _on_catch(status), Path(out), progress)
    return result


def _result_with_cautions(status: StatusByYear, year: int | None, method: Method, settings: Settings) -> xr.Dataset:
    result = kobe_result(status, year, method.name, settings)
    result.attrs["notes"] += method.how.cautions(result.attrs["models"])
    return result


def _default_status(source: Source, year: int | None, references: References) -> xr.Dataset:
    """A source that is only drawn for comparison gets its own default method, and the default settings."""
    settings, _ = split_settings(None, None)
    if year is None:
        source = source.recent()
    (method,) = methods_for_status(None, source, settings.method)
    estimates = source.estimates(SourceRequest(method=method, references=references, seed=settings.seed))
    return _result_with_cautions(StatusByYear(estimates, None, settings.penalties), year, method, settings)


def _chosen_catch(table: StatusTable, catch: float | str | None) -> float | None:
    if catch is None:
        return None
    catches = chosen_catches(table, catch if isinstance(catch, str) else [catch])
    if len(catches) > 1:
        raise InputError("must be one catch here. k2sm takes several.", option_place("catch"))
    return catches[0]


def _on_catch(status: StatusByYear) -> str:
    if status.catch is None:
        return ""
    action = status.table.action
    unit = " t" if action == "catch" else ""
    return f" The projected {action} is {status.catch:,.10g}{unit}."


def _labelled_results(sources: Sequence[str | Path], statuses: Sequence[xr.Dataset]) -> dict[str, xr.Dataset]:
    """Each source's result, under the shortest label that tells it from the rest."""
    results = {}
    for source, status in zip(sources, statuses, strict=True):
        name = Path(source).resolve().name
        results[str(source) if name in results else name] = status
    years = {label: status["year"].item() for label, status in results.items()}
    if len(set(map(str, years.values()))) == 1:  # as text, since the year of a table without years is NaN
        return results
    return {f"{label}, {years[label]:.0f}": status for label, status in results.items()}
