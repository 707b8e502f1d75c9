"""The functions behind `inspect` and `kobe`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from fishframe.advice.kobe import kobe_result
from fishframe.advice.methods import (
    Asked,
    about,
    as_list,
    estimates_of,
    methods_of,
    require_counts,
    split_settings,
    warn,
)
from fishframe.advice.status_by_year import StatusByYear
from fishframe.base.errors import InputError, within
from fishframe.base.number_lists import parse_numbers
from fishframe.base.parallel import require_workers
from fishframe.components.uncertainty_method import UncertaintyMethod
from fishframe.mse.study.study import Study
from fishframe.registry.discovery import name_of
from fishframe.report.status import page as status_reports
from fishframe.sources.estimates import StatusTable
from fishframe.sources.example import is_study
from fishframe.sources.source import OpenSource, References


def kobe(
    source: str | Path,
    *,
    year: int | None = None,
    method: str | UncertaintyMethod | None = None,
    weights: str | Path | None = None,
    replicates: int | None = None,
    catch: float | str | None = None,
    stock_reference: str = "ssb_msy",
    harvest_reference: str = "f_msy",
    skip_unreadable: bool = False,
    compare: Sequence[str | Path] = (),
    settings: Mapping[str, Any] | None = None,
    seed: int | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Stock status and the probability of each Kobe quadrant, by default in the last assessed year.

    The result has scalars for that year (`stock`, `harvest`, `green`, ...), the same for every year up to it as
    `track_*`, each run's estimate as `model_*`, and `draw_stock` and `draw_harvest`. `catch` picks one of the source's
    projections. `replicates` is how many draws a method makes of a fit. With `out`, that folder gets the report, whose
    figure with marginals also shows `compare`.
    """
    if compare and out is None:
        raise InputError("only adds to the figures, so it needs --out.", "--compare")
    chosen, of_model = split_settings(settings, seed)
    require_counts(replicates=replicates)
    references = References.parse(stock_reference, harvest_reference)
    opened = _open(source, method, skip_unreadable, out, [weights, *compare], workers, progress)
    (used,) = methods_of(method, opened, chosen)
    if of_model or (replicates and not (opened.fit and "draws" in used.how.needs())):
        cause = "does not apply: kobe projects nothing, and makes draws only of a fit, by a method such as bootstrap."
        raise InputError(cause, "--set operating_model" if of_model else "--replicates")
    estimates, how = estimates_of(opened, used, references, weights, replicates, chosen.seed)
    catches = [None] if catch is None else chosen_catches(estimates, catch if isinstance(catch, str) else [catch])
    if len(catches) > 1:
        raise InputError("must be one catch here. k2sm takes several.", "catch")
    result = kobe_result(
        StatusByYear(estimates, catches[0], how, chosen.penalties), year, used.name, chosen.draws, chosen.seed
    )
    result.attrs["notes"] += used.how.cautions(result.attrs["models"])
    warn(result.attrs["notes"])

    if out is not None:
        compared = {_short(source): result}
        for other in compare:
            shared: dict[str, Any] = {"stock_reference": stock_reference, "harvest_reference": harvest_reference}
            also = kobe(other, year=year, skip_unreadable=skip_unreadable, workers=workers, **shared)
            compared[str(other) if _short(other) in compared else _short(other)] = also
        if len({str(one["year"].item()) for one in compared.values()}) > 1:
            compared = {f"{label}, {one['year'].item():.0f}": one for label, one in compared.items()}
        unit = " t" * (estimates.action == "catch")
        at = "" if catches[0] is None else f" The projected {estimates.action} is {catches[0]:,.10g}{unit}."
        status_reports.write_kobe(result, compared, about([used]) + at, Path(out), progress)
    return result


def open_source(
    source: str | Path | Study,
    method: Asked,
    skip_unreadable: bool,
    out: str | Path | None,
    other_inputs: Sequence[str | Path | None],
    workers: int | None,
    progress: bool,
) -> OpenSource | None:
    """None for a study."""
    if not (isinstance(source, Study) or is_study(source)):
        return _open(source, method, skip_unreadable, out, other_inputs, workers, progress)
    require_workers(workers)
    if out is not None:
        status_reports.require_writable(Path(out), other_inputs)
    return None


def _open(
    source: str | Path,
    method: Asked,
    skip_unreadable: bool,
    out: str | Path | None,
    other_inputs: Sequence[str | Path | None],
    workers: int | None,
    progress: bool,
) -> OpenSource:
    require_workers(workers)
    if out is not None:
        status_reports.require_writable(Path(out), [source, *other_inputs])
    names = [one if isinstance(one, str) else name_of(type(one)) for one in as_list(method)]
    return OpenSource(
        source, skip_unreadable=skip_unreadable, workers=workers, progress=progress, bootstrap="bootstrap" in names
    )


def chosen_catches(source: StatusTable, wanted: Sequence[float] | str) -> list[float]:
    with within(f"--{source.action}"):
        whole = source.last_catch if source.action == "catch" else 1.0
        numbers = parse_numbers(wanted, whole) if isinstance(wanted, str) else wanted
    return sorted({source.match_catch(number) for number in numbers})


def _short(source: str | Path) -> str:
    return Path(source).resolve().name
