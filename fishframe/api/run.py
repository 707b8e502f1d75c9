"""The function behind `run`."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from fishframe.base.errors import ResultWarning
from fishframe.base.parallel import require_workers
from fishframe.execution.cluster import connected
from fishframe.execution.runner import Simulator
from fishframe.io import checkpoints, results_file
from fishframe.io.output_folder import claimed, require_free, staged
from fishframe.io.study_file import blaming, format_study, source_name, study_with_overrides
from fishframe.mse.results.cautions import cautions
from fishframe.mse.results.performance import metrics_table
from fishframe.mse.study.study import Study, cases, with_defaults
from fishframe.registry.overriding import flattened
from fishframe.report.rendering import warm_up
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
    with blaming(source_name(study), settings):
        whole_study = study_with_overrides(study, settings, replicates, seed)
        chosen = with_defaults(whole_study.only(procedures=procedures, scenarios=scenarios))
        cases_to_run = cases(chosen)
        _warn_of_settings_that_scenarios_replace(chosen, settings or {})

        folder = None if out is None else results_folder(out, chosen.name)
        study_file = None if isinstance(study, Study) else Path(study)
        simulator = Simulator(chosen, cases_to_run, folder, study_file, progress)
        if folder is None:
            with connected(scheduler) as client:
                results = simulator.in_memory(workers, client)
        else:
            with claimed(folder), _saying_that_work_is_kept(simulator, folder):
                if not force:
                    require_free(folder, format_study(chosen), may_grow=True)
                with connected(scheduler) as client:
                    simulator.into_checkpoints(folder, workers, client, warm_up)
                # The numbers are stored before the report is drawn, so a failure there loses nothing.
                results = _store_results(simulator, folder)
                write_report_files(results, folder, workers, progress)
    for caution in cautions(results):
        warnings.warn(caution, ResultWarning, stacklevel=2)
    return results


def results_folder(out: str | Path, name: str) -> Path:
    """The folder `out`, with the name of the study in place of "{name}"."""
    safe_name = re.sub(r"[^\w.-]+", "-", name).strip(".-") or "study"
    return Path(str(out).replace("{name}", safe_name))


def _store_results(simulator: Simulator, folder: Path) -> xr.Dataset:
    """Turn the checkpoints into results.nc, metrics.csv and study.toml. Large results are returned opened lazily."""
    path = folder / results_file.FILE_NAME
    with staged(folder, outdated=[*report_files(folder), folder / "study.toml"]) as scratch:
        results = simulator.write_stored(folder, scratch / path.name)
        if results is None:
            with results_file.open_results(scratch / path.name) as large_results:
                _write_metrics_and_study(large_results, scratch)
        else:
            _write_metrics_and_study(results, scratch)
    simulator.clear_checkpoints(folder)
    if results is None:
        results = results_file.open_results(path)
    results.encoding["source"] = str(path)
    return results


def _write_metrics_and_study(results: xr.Dataset, folder: Path) -> None:
    write_csv(metrics_table(results), folder / "metrics.csv")
    (folder / "study.toml").write_bytes(results.attrs["study"].encode())


@contextmanager
def _saying_that_work_is_kept(simulator: Simulator, folder: Path) -> Iterator[None]:
    """Add a note to whatever stops a run, if the run can carry on."""
    try:
        yield
    except (Exception, KeyboardInterrupt) as error:
        if any(folder.glob(f"{checkpoints.FOLDER_NAME}/*.npz")) and simulator.can_carry_on():
            error.add_note(f"Finished work is kept in {folder}, and the same command carries on from it.")
        raise


def _warn_of_settings_that_scenarios_replace(study: Study, settings: Mapping[str, Any]) -> None:
    changed_keys = [key for key, _ in flattened(settings)]
    for name, scenario in study.scenarios.items():
        for key, _ in flattened(scenario.set):
            if any(f"{changed}.".startswith(f"{key}.") for changed in changed_keys):
                message = f'the scenario "{name}" sets {key} itself, so your change does not apply there.'
                warnings.warn(message, ResultWarning, stacklevel=3)
