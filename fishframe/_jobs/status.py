"""The functions behind `inspect`, `kobe` and `k2sm`."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from attrs import frozen

from fishframe.advice.kobe import k2sm_result, kobe_result
from fishframe.advice.penalties import Penalties
from fishframe.advice.source import Source
from fishframe.advice.track import Track
from fishframe.components.errors import InputError, ResultWarning, within
from fishframe.components.settings import setting
from fishframe.components.uncertainty_method import UncertaintyMethod
from fishframe.io.number_lists import parse_numbers
from fishframe.io.sources import OpenSource, References
from fishframe.mse.parallel import require_workers
from fishframe.registry.building import annotations, build
from fishframe.registry.discovery import find, name_of
from fishframe.registry.overriding import overridden
from fishframe.report import status_reports
from fishframe.report.status_tables import catch_label, landmark_years

_MOST_CATCHES_DRAWN = 7


@frozen(kw_only=True)
class _Settings:
    penalties: Penalties = setting(Penalties(), "What is done to collapsing projections")
    draws: int = setting(10_000, "Draws for the pictures and for export", at_least=1, at_most=10_000_000)
    seed: int = setting(1, "Seed of the draws", at_least=0)
    method: dict[str, Any] = setting({}, "Settings of the uncertainty method")


def inspect(
    source: str | Path,
    *,
    skip_unreadable: bool = False,
    out: str | Path | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """What was read from a run, a folder of runs or a table: a row for each model. A series is a list in its cell."""
    opened = _open(source, skip_unreadable, out, [], workers, progress)
    summaries = pd.DataFrame(opened.summaries())
    summaries.attrs = {"notes": opened.notes if opened.table is None else list(opened.table.notes)}
    summaries.attrs["catches"] = opened.catches()
    if out is not None:
        status_reports.write_inspection(summaries, opened.name, summaries.attrs["notes"], Path(out), progress)
    _warn(summaries.attrs["notes"])
    return summaries


def kobe(
    source: str | Path,
    *,
    year: int | None = None,
    method: str | UncertaintyMethod | None = None,
    weights: str | Path | None = None,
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
    projections. With `out`, that folder gets the report, whose figure with marginals also shows `compare`.
    """
    if compare and out is None:
        raise InputError("only adds to the figures, so it needs --out.", "--compare")
    chosen = _settings(settings, seed)
    references = References.parse(stock_reference, harvest_reference)
    opened = _open(source, skip_unreadable, out, [weights, *compare], workers, progress)
    ((name, how),) = _methods(opened, [method] if method else [], chosen).items()
    estimates = opened.source(references, weights, with_errors="errors" in how.needs())
    catches = [None] if catch is None else _catches(estimates, catch if isinstance(catch, str) else [catch])
    if len(catches) > 1:
        raise InputError("must be one catch here. k2sm takes several.", "catch")
    result = kobe_result(Track(estimates, catches[0], how, chosen.penalties), year, name, chosen.draws, chosen.seed)
    _add_notes(result, {name: how})

    if out is not None:
        compared = {_short(source): result}
        for other in compare:
            shared: dict[str, Any] = {"stock_reference": stock_reference, "harvest_reference": harvest_reference}
            also = kobe(other, year=year, skip_unreadable=skip_unreadable, workers=workers, **shared)
            compared[str(other) if _short(other) in compared else _short(other)] = also
        if len({str(one["year"].item()) for one in compared.values()}) > 1:
            compared = {f"{label}, {one['year'].item():.0f}": one for label, one in compared.items()}
        about = _about({name: how}) + ("" if catches[0] is None else f" The projected catch is {catches[0]:,.10g} t.")
        status_reports.write_kobe(result, compared, about, Path(out), progress)
    return result


def k2sm(
    source: str | Path,
    *,
    catch: Sequence[float] | str | None = None,
    years: int | None = None,
    method: str | UncertaintyMethod | Sequence[str | UncertaintyMethod] | None = None,
    weights: str | Path | None = None,
    stock_reference: str = "ssb_msy",
    harvest_reference: str = "f_msy",
    skip_unreadable: bool = False,
    settings: Mapping[str, Any] | None = None,
    seed: int | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """The Kobe II strategy matrix of projections that were already run, over (method, catch, year).

    It has the medians `stock` and `harvest`, `p_stock_above`, `p_harvest_below` and `p_green`; `penalty_*` says where
    a penalty acted. `catch` picks among the projections, as numbers or as text such as "60%:120%:10%". `years` keeps
    only so many projected years. Several methods are given side by side.
    """
    chosen = _settings(settings, seed)
    references = References.parse(stock_reference, harvest_reference)
    if years is not None and years < 1:
        raise InputError(f"is {years}, but must be at least 1.", "years")
    opened = _open(source, skip_unreadable, out, [weights], workers, progress)
    methods = _methods(opened, [method] if isinstance(method, str | UncertaintyMethod) else method or [], chosen)
    estimates = opened.source(references, weights, with_errors=any("errors" in one.needs() for one in methods.values()))
    if not estimates.catches:
        layout = "Give a folder with a subfolder of each model for each catch, or a table with a catch column."
        raise estimates.error(f"has no projections at fixed catches. {layout}")
    catches = estimates.catches if catch is None else _catches(estimates, catch)
    result = k2sm_result(estimates, methods, chosen.penalties, catches, years)
    _add_notes(result, methods)

    if out is not None:
        name, how = next(iter(methods.items()))
        some = catches[:: -(-len(catches) // _MOST_CATCHES_DRAWN)]
        tracks = {catch_label(result, one): Track(estimates, one, how, chosen.penalties) for one in some}
        by_year = {
            year: {label: kobe_result(track, year, name, chosen.draws, chosen.seed) for label, track in tracks.items()}
            for year in landmark_years(result)
        }
        status_reports.write_k2sm(result, by_year, _about(methods), Path(out), progress)
    return result


def _open(
    source: str | Path,
    skip_unreadable: bool,
    out: str | Path | None,
    other_inputs: list[str | Path | None],
    workers: int | None,
    progress: bool,
) -> OpenSource:
    require_workers(workers)
    if out is not None:
        status_reports.require_writable(Path(out), [source, *other_inputs])
    return OpenSource(source, skip_unreadable=skip_unreadable, workers=workers, progress=progress)


def _settings(changes: Mapping[str, Any] | None, seed: int | None) -> _Settings:
    with within(source="the options"):
        chosen: _Settings = build(_Settings, overridden({} if seed is None else {"seed": seed}, changes or {}))
        return chosen


def _methods(
    opened: OpenSource, asked: Sequence[str | UncertaintyMethod], chosen: _Settings
) -> dict[str, UncertaintyMethod]:
    """By name. With several, each takes those of the settings that it has."""
    methods = {}
    for one in asked or [opened.default_method]:
        if isinstance(one, str):
            cls = find("uncertainty-method", one, "--method")
            others = {
                key for name in asked if isinstance(name, str) for key in annotations(find(cls.kind, name, "--method"))
            }
            own = {key: value for key, value in chosen.method.items() if key in annotations(cls) or key not in others}
            with within("method", source="--set"):
                one = build(cls, own)
        assert isinstance(one, UncertaintyMethod)
        methods[name_of(type(one)) or type(one).__name__] = one
    return methods


def _catches(source: Source, wanted: Sequence[float] | str) -> list[float]:
    with within("--catch"):
        numbers = parse_numbers(wanted, source.last_catch) if isinstance(wanted, str) else wanted
    return sorted({source.match_catch(number) for number in numbers})


def _about(methods: Mapping[str, UncertaintyMethod]) -> str:
    """What each method covers: the first line of its description."""
    summaries = {name: (type(method).__doc__ or "").strip().partition("\n")[0] for name, method in methods.items()}
    return " ".join(f"Method {name}: {summary}" for name, summary in summaries.items())


def _add_notes(result: xr.Dataset, methods: Mapping[str, UncertaintyMethod]) -> None:
    result.attrs["notes"] += [note for method in methods.values() for note in method.cautions(result.attrs["models"])]
    _warn(result.attrs["notes"])


def _short(source: str | Path) -> str:
    return Path(source).resolve().name


def _warn(notes: Sequence[str]) -> None:
    for note in notes:
        warnings.warn(note, ResultWarning, stacklevel=3)
