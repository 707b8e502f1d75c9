"""The functions behind `inspect`, `kobe` and `k2sm`."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import pandas as pd
import xarray as xr
from attrs import frozen

from fishframe._jobs import projection
from fishframe.advice.kobe import k2sm_result, kobe_result
from fishframe.advice.penalties import Penalties
from fishframe.advice.source import Source
from fishframe.advice.track import Track
from fishframe.components.errors import InputError, ResultWarning, within
from fishframe.components.settings import setting
from fishframe.components.uncertainty_method import UncertaintyMethod
from fishframe.io.fit_file import StoredFit
from fishframe.io.number_lists import parse_numbers
from fishframe.io.sources import OpenSource, References
from fishframe.io.study_file import is_study
from fishframe.mse.parallel import require_workers
from fishframe.mse.study import Study
from fishframe.population.assessed import Member
from fishframe.population.replay import checks_of, fails
from fishframe.population.replay import replay as replay_run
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
    replay: bool = False,
    skip_unreadable: bool = False,
    out: str | Path | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """What was read from a run, a folder of runs or a table: a row for each model. A series is a list in its cell.

    With `replay`, the column of that name holds each run's SSB, catch and reference points as the engine gives them.
    """
    opened = _open(source, skip_unreadable, out, [], workers, progress)
    summaries = pd.DataFrame(opened.summaries())
    summaries.attrs = {"notes": opened.notes if opened.table is None else list(opened.table.notes)}
    if replay:
        summaries["replay"] = pd.Series(_replays(opened, summaries.attrs["notes"]), dtype=object)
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
    ((name, how),) = _methods(opened.default_method, [method] if method else [], chosen).items()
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
    source: str | Path | Study,
    *,
    catch: Sequence[float] | str | None = None,
    effort: Sequence[float] | str | None = None,
    years: int | None = None,
    method: str | UncertaintyMethod | Sequence[str | UncertaintyMethod] | None = None,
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
    `recruitment` is "deviations", "deterministic" or years to resample such as "2010:2019", and `share_years` are the
    years whose fleet shares go on. `p_short` is then how often the catch could not be taken.
    """
    require_workers(workers)
    of_model = {key: value for key, value in (settings or {}).items() if key.split(".")[0] == "operating_model"}
    chosen = _settings({key: value for key, value in (settings or {}).items() if key not in of_model}, seed)
    references = References.parse(stock_reference, harvest_reference)
    for name, count in (("years", years), ("replicates", replicates)):
        if count is not None and count < 1:
            raise InputError(f"is {count}, but must be at least 1.", name)
    if catch is not None and effort is not None:
        raise InputError("give either --catch or --effort, and not both.")
    asked = [method] if isinstance(method, str | UncertaintyMethod) else list(method or [])
    only_projected: dict[str, Any] = {"effort": effort, "replicates": replicates, "agreed": agreed, "stock": stock}
    only_projected |= {"recruitment": recruitment, "share-years": share_years, "set operating_model": of_model or None}

    opened = None
    if not (isinstance(source, Study) or is_study(source)):
        opened = _open(source, skip_unreadable, out, [weights], workers, progress)
    elif out is not None:
        status_reports.require_writable(Path(out), [])

    if opened is not None and not project and (opened.table is not None or opened.catches()):
        if unused := [name for name, value in only_projected.items() if value is not None]:
            cause = f"holds projections that were already run, so --{unused[0]} does not apply."
            raise InputError(cause + " --project projects it anew." * (opened.table is None), source=opened.name)
        methods = _methods(opened.default_method, asked, chosen)
        estimates = opened.source(references, weights, with_errors=any("errors" in m.needs() for m in methods.values()))
        if not estimates.catches:
            raise estimates.error("has no catch column, and a table has no dynamics to project.")
        catches = estimates.catches if catch is None else _catches(estimates, catch)
        result, about = k2sm_result(estimates, methods, chosen.penalties, catches, years), _about(methods)
        _add_notes(result, methods)
    else:
        request = projection.Request(
            catch=catch,
            effort=effort,
            years=years,
            replicates=replicates,
            agreed=agreed,
            recruitment=recruitment,
            share_years=share_years,
            stock=stock,
            seed=seed,
            method=projection.method_of(asked),
        )
        stored = _stored_fit(opened)
        study = projection.study_of(
            stored.operating_model() if stored else source, weights, skip_unreadable, request.method
        )
        name = study.name if isinstance(source, Study) else str(source)
        with within(source=name):
            estimates, run = projection.project(name, study, request, references, of_model, workers, progress)
        if stored is not None:
            basis = estimates.stock_basis.replace("SSB", stored.biomass_symbol)
            estimates = attrs.evolve(estimates, stock_basis=basis, notes=(*stored.notes, *estimates.notes))
            if not stored.harvest_basis.endswith("msy"):
                basis = basis.replace("SSB/SSBmsy", stored.stock_basis)
                estimates = attrs.evolve(estimates, stock_basis=basis, harvest_basis=stored.harvest_basis)
        methods = {
            request.method: build(find("uncertainty-method", "grid-mvln" if request.each_run_once else "point"), {})
        }
        catches = estimates.catches
        result = projection.with_run(k2sm_result(estimates, methods, chosen.penalties, catches, None), run)
        about = (
            f"Projected with {run.sizes['replicate']:,} replicates." if not request.each_run_once else _about(methods)
        )
        _warn(result.attrs["notes"])

    if out is not None:
        name, how = next(iter(methods.items()))
        some = catches[:: -(-len(catches) // _MOST_CATCHES_DRAWN)]
        tracks = {catch_label(result, one): Track(estimates, one, how, chosen.penalties) for one in some}
        by_year = {
            year: {label: kobe_result(track, year, name, chosen.draws, chosen.seed) for label, track in tracks.items()}
            for year in landmark_years(result)
        }
        status_reports.write_k2sm(result, by_year, about, Path(out), workers, progress)
    return result


def _stored_fit(opened: OpenSource | None) -> StoredFit | None:
    runs = list(opened.models.values()) if opened else []
    return runs[0] if len(runs) == 1 and isinstance(runs[0], StoredFit) else None


def _replays(opened: OpenSource, notes: list[str]) -> list[dict[str, Any]]:
    """Adds to `notes` what a run has that the engine lacks, and any check that fails."""
    if opened.table is not None:
        raise opened.table.error("is a table of results, which has no dynamics to replay.")
    replays = []
    for name, run in opened.models.items():
        member = Member(name=name, dynamics=run.dynamics(), end_year=run.end_year)
        replays.append(replay_run(member) | {"assumptions": list(member.dynamics.assumptions)})
        if failed := [check for check in checks_of("", name, replays[-1]) if fails(check)]:
            listed = "; ".join(f"{check.quantity} {check.rebuilt / check.published - 1:+.1%}" for check in failed)
            notes.append(f'The replay of "{name}" FAILS. Ours against the run\'s: {listed}.')
    notes += dict.fromkeys(sentence for replayed in replays for sentence in replayed["assumptions"])
    return replays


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


def _methods(default: str, asked: Sequence[str | UncertaintyMethod], chosen: _Settings) -> dict[str, UncertaintyMethod]:
    """By name. With several, each takes those of the settings that it has."""
    methods = {}
    for one in asked or [default]:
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
