"""The functions behind `run`, `report` and `new study`."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from importlib.resources import files
from pathlib import Path
from typing import Any

import attrs
import xarray as xr

from fishframe._jobs.simulating import Simulator
from fishframe.components.errors import InputError, ResultWarning, within
from fishframe.io import results_file
from fishframe.io.checkpoints import FOLDER_NAME
from fishframe.io.folder import claimed, require_free, staged
from fishframe.io.starter import study_for
from fishframe.io.study_file import format_study, is_study, parse_study, study_text
from fishframe.io.tables import write_csv
from fishframe.mse.cautions import cautions
from fishframe.mse.cluster import connected
from fishframe.mse.parallel import require_workers
from fishframe.mse.performance import metrics_table
from fishframe.mse.study import Study, cases, with_defaults
from fishframe.registry.building import FOLDER, build
from fishframe.registry.overriding import flattened, overridden
from fishframe.report.page import fingerprint
from fishframe.report.rendering import holds_other_report
from fishframe.report.writing import report_files, write_report_files


def load_study(source: str | Path, settings: Mapping[str, Any] | None = None) -> Study:
    """Read a study file or a built-in study, with `settings` changed by their dotted names."""
    with _blaming(str(source), settings):
        plain = parse_study(study_text(source))
        plain.setdefault("name", Path(source).stem)
        before = FOLDER.set(Path(source).parent)
        try:
            study: Study = build(Study, overridden(plain, settings or {}))
        finally:
            FOLDER.reset(before)
        return study


def run(
    study: Study | str | Path,
    *,
    replicates: int | None = None,
    procedures: Sequence[str] | None = None,
    scenarios: Sequence[str] | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    out: str | Path | None = None,
    force: bool = False,
    progress: bool = False,
) -> xr.Dataset:
    """Run a closed-loop study: a `Study`, a study file, or a built-in name. Returns what results.nc holds.

    `settings` changes it by dotted names. `workers` is the number of processes, all cores by default. `scheduler`, a
    dask.distributed client or its scheduler's address, takes the work to a cluster. The numbers depend on neither.

    With `out`, that folder gets results.nc, metrics.csv, study.toml and the report; `force` lets them replace another
    study's. "{name}" in `out` stands for the study's name. Work that the folder holds is not done again, and large
    results are returned as a lazily opened file.
    """
    require_workers(workers)
    with _blaming("" if isinstance(study, Study) else str(study), settings):
        chosen = study.with_settings(settings or {}) if isinstance(study, Study) else load_study(study, settings)
        # A model that has been run before may remember input files that have changed since.
        chosen = attrs.evolve(chosen, operating_model=_afresh(chosen.operating_model))
        chosen = chosen.only(procedures=procedures, scenarios=scenarios)
        for name, value in (("replicates", replicates), ("seed", seed)):
            with within(source="the options"):
                chosen = chosen if value is None else chosen.with_settings({name: value})
        chosen = with_defaults(chosen)
        to_run = cases(chosen)
        _warn_of_shadowed(chosen, settings or {})

        folder = None if out is None else results_folder(out, chosen.name)
        study_file = None if isinstance(study, Study) else Path(study)
        simulator = Simulator(chosen, to_run, folder, study_file, scheduler is not None, progress)
        if folder is None:
            with _client(scheduler) as client:
                results = simulator.in_memory(workers, client)
        else:
            with claimed(folder), _resumable(folder):
                if not force:
                    require_free(folder, format_study(chosen), may_grow=True)
                # The numbers are stored before the report is drawn, so a failure there loses nothing.
                with _client(scheduler) as client:
                    results = _stored(simulator, folder, workers, client)
                write_report_files(results, folder, workers, progress)
    for caution in cautions(results):
        warnings.warn(caution, ResultWarning, stacklevel=2)
    return results


def _afresh(model: Any) -> Any:
    return attrs.evolve(model) if attrs.has(type(model)) else model


def _client(scheduler: Any) -> AbstractContextManager[Any]:
    return nullcontext() if scheduler is None else connected(scheduler)


def _stored(simulator: Simulator, folder: Path, workers: int | None, client: Any) -> xr.Dataset:
    name = results_file.FILE_NAME
    with staged(folder, outdated=[*report_files(folder), folder / "study.toml"]) as scratch:
        small = simulator.into_file(folder, scratch / name, workers, client)
        with results_file.open_results(scratch / name) if small is None else nullcontext(small) as results:
            write_csv(metrics_table(results), scratch / "metrics.csv")
            (scratch / "study.toml").write_bytes(results.attrs["study"].encode())
    simulator.clear_checkpoints(folder)
    results = results_file.open_results(folder / name) if small is None else small
    results.encoding["source"] = str(folder / name)
    return results


@contextmanager
def _resumable(folder: Path) -> Iterator[None]:
    """Say, of whatever stops a run, that it can carry on."""
    try:
        yield
    except (Exception, KeyboardInterrupt) as error:
        if any(folder.glob(f"{FOLDER_NAME}/*.npz")):
            error.add_note(f"Finished work is kept in {folder}, and the same command carries on from it.")
        raise


def results_folder(out: str | Path, name: str) -> Path:
    return Path(str(out).replace("{name}", re.sub(r"[^\w.-]+", "-", name).strip(".-") or "study"))


def load_results(source: str | Path) -> xr.Dataset:
    """Read a results.nc, or the one in a folder. Beyond 300 MB it is opened lazily, and `.load()` reads it all."""
    return results_file.read_results(results_file.locate(source))


def write_report(
    results: xr.Dataset | str | Path,
    out: str | Path | None = None,
    *,
    workers: int | None = None,
    force: bool = False,
    progress: bool = False,
) -> Path:
    """Write report.html, its tables and its figures, and return their folder: by default that of the stored results.

    `force` lets it write into a folder that holds another study's files.
    """
    require_workers(workers)
    home = None
    if not isinstance(results, xr.Dataset):
        home = results_file.locate(results).parent
        results = load_results(results)
    folder = home if out is None else Path(out)
    if folder is None:
        raise InputError("is needed for results that are not in a file.", "out")
    if not (force or (home and folder.exists() and home.samefile(folder))):
        if (folder / results_file.FILE_NAME).exists():
            require_free(folder, results.attrs["study"])
        elif holds_other_report(folder, fingerprint(results)):
            cause = "holds another report. Choose another folder with --out, or overwrite it with --force."
            raise InputError(cause, source=str(folder))
    with claimed(folder):
        write_report_files(results, folder, workers, progress)
    return folder


def new_study(file: str | Path, source: str | Path | None = None, *, force: bool = False) -> Path:
    """Write a commented study file: a small made-up one, a copy of a study, or one for an assessment."""
    path = Path(file)
    if path.is_dir() or (path.exists() and not force):
        remedy = "Give a file's name." if path.is_dir() else "Choose another name, or overwrite it with --force."
        raise InputError(f"already exists. {remedy}", source=str(path))
    if source is None:
        text = (files("fishframe.io") / "template.toml").read_text(encoding="utf-8")
    elif not is_study(source):
        text = study_for(source, path)
    else:
        load_study(source)
        text = study_text(source)
    with staged(path.parent) as scratch:
        (scratch / path.name).write_bytes(text.encode())
    return path


@contextmanager
def _blaming(source: str, settings: Mapping[str, Any] | None) -> Iterator[None]:
    """Give errors their source: the override, if their place was overridden, and otherwise the file."""
    try:
        yield
    except InputError as error:
        place = error.place.partition("[")[0] + "."
        keys = [key.replace('"', "") + "." for key, _ in flattened(settings or {})]
        overrode = error.place and any(key.startswith(place) or place.startswith(key) for key in keys)
        blamed = f"{source} with --set".removeprefix(" with ") if overrode else source
        located = InputError(error.cause, error.place, error.source or blamed)
        for note in getattr(error, "__notes__", ()):
            located.add_note(note)
        raise located from error.__cause__


def _warn_of_shadowed(study: Study, settings: Mapping[str, Any]) -> None:
    for name, scenario in study.scenarios.items():
        for key, _ in flattened(scenario.set):
            if any(f"{changed}.".startswith(f"{key}.") for changed, _ in flattened(settings)):
                message = f'the scenario "{name}" sets {key} itself, so your change does not apply there.'
                warnings.warn(message, ResultWarning, stacklevel=3)
