"""The functions behind `inspect` and `kobe`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from fishframe._jobs.methods import (
    Asked,
    about,
    as_list,
    estimates_of,
    methods_of,
    require_counts,
    split_settings,
    warn,
)
from fishframe.advice.kobe import kobe_result
from fishframe.advice.source import Source
from fishframe.advice.track import Track
from fishframe.components.errors import InputError, within
from fishframe.components.uncertainty_method import UncertaintyMethod
from fishframe.io.number_lists import parse_numbers
from fishframe.io.sources import OpenSource, References
from fishframe.io.study_file import is_study
from fishframe.mse.parallel import require_workers
from fishframe.mse.study import Study
from fishframe.population.assessed import Member
from fishframe.population.replay import checks_of, fails
from fishframe.population.replay import replay as replay_run
from fishframe.registry.discovery import name_of
from fishframe.report import status_reports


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
    opened = _open(source, None, skip_unreadable, out, [], workers, progress)
    summaries = pd.DataFrame(opened.summaries())
    summaries.attrs = {"notes": opened.notes if opened.table is None else list(opened.table.notes)}
    if replay:
        summaries["replay"] = pd.Series(_replays(opened, summaries.attrs["notes"]), dtype=object)
    summaries.attrs["catches"] = opened.catches()
    if out is not None:
        status_reports.write_inspection(summaries, opened.name, summaries.attrs["notes"], Path(out), progress)
    warn(summaries.attrs["notes"])
    return summaries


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
        Track(estimates, catches[0], how, chosen.penalties), year, used.name, chosen.draws, chosen.seed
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


def chosen_catches(source: Source, wanted: Sequence[float] | str) -> list[float]:
    with within(f"--{source.action}"):
        whole = source.last_catch if source.action == "catch" else 1.0
        numbers = parse_numbers(wanted, whole) if isinstance(wanted, str) else wanted
    return sorted({source.match_catch(number) for number in numbers})


def _short(source: str | Path) -> str:
    return Path(source).resolve().name
