"""The functions behind `run`, `report` and `new study`."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import attrs
import xarray as xr

from fishframe.base.errors import ResultWarning, within
from fishframe.base.parallel import require_workers
from fishframe.execution.cluster import connected
from fishframe.execution.runner import Simulator
from fishframe.io import results_file
from fishframe.io.checkpoints import FOLDER_NAME
from fishframe.io.output_folder import claimed, require_free, staged
from fishframe.io.study_file import blaming, format_study, load_study
from fishframe.mse.results.cautions import cautions
from fishframe.mse.results.performance import metrics_table
from fishframe.mse.study.study import Study, cases, with_defaults
from fishframe.registry.overriding import flattened
from fishframe.report.study.writing import report_files, write_report_files
from fishframe.tables.write import write_csv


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
    with blaming("" if isinstance(study, Study) else str(study), settings):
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


def _warn_of_shadowed(study: Study, settings: Mapping[str, Any]) -> None:
    for name, scenario in study.scenarios.items():
        for key, _ in flattened(scenario.set):
            if any(f"{changed}.".startswith(f"{key}.") for changed, _ in flattened(settings)):
                message = f'the scenario "{name}" sets {key} itself, so your change does not apply there.'
                warnings.warn(message, ResultWarning, stacklevel=3)
