"""The function behind `run`."""

import re
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import attrs
import xarray as xr

from fishframe.api.name_lists import names_in
from fishframe.api.run_checks import is_its_own_copy, require_nothing_lost
from fishframe.base.errors import ResultWarning
from fishframe.base.parallel import require_workers
from fishframe.execution.cluster import connected
from fishframe.execution.runner import Simulator
from fishframe.io import checkpoints, results_file
from fishframe.io.folders.lock import claimed
from fishframe.io.folders.replacing import replacing
from fishframe.io.output_folder import holds_results, require_free
from fishframe.io.study_file import FILE_NAME as STUDY_NAME
from fishframe.io.study_file import blaming, format_study, source_name, study_with_overrides
from fishframe.mse.independence import require_independent_replicates
from fishframe.mse.results.cautions import cautions
from fishframe.mse.results.performance import metrics_table
from fishframe.mse.study.case import Case
from fishframe.mse.study.checking.cases import cases, require_objectives
from fishframe.mse.study.reference_set import on_partial_set
from fishframe.mse.study.study import Study, with_defaults
from fishframe.registry.overriding import flattened
from fishframe.report.rendering import warm_up
from fishframe.report.study.earlier_files import report_files
from fishframe.report.study.writing import write_report_files
from fishframe.tables.write import write_csv


def run(
    study: Study | str | Path,
    *,
    replicates: int | None = None,
    procedures: Sequence[str] | str | None = None,
    scenarios: Sequence[str] | str | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    out: str | Path | None = None,
    force: bool = False,
    progress: bool = False,
) -> xr.Dataset:
    """Run a closed-loop study, which tries each procedure in each scenario.

    Parameters
    ----------
    study
        A `Study`, a study file, or the name of a built-in study, such as "tropical-tuna".
    replicates
        The number of replicates, in place of the study's.
    procedures
        The names of the procedures to run. By default all are run.
    scenarios
        The names of the scenarios to run. By default all are run.
    seed
        The seed of the random numbers, in place of the study's.
    settings
        Changes to the study by their dotted names, as in {"management.interval": 2}.
    workers
        The number of processes. By default all the cores are used. The numbers do not depend on it.
    scheduler
        A dask.distributed client, or its scheduler's address, to do the work on a cluster. The numbers do not depend on
        it.
    out
        A folder for results.nc, metrics.csv, study.toml and the report. "{name}" in it stands for the study's name.
        Work that the folder already holds is not done again. By default nothing is written.
    force
        Whether the files may replace those of another study. They never replace an input.
    progress
        Whether to show how far the work has come.

    Returns
    -------
    xarray.Dataset
        What results.nc holds. Series such as `ssb`, `catch` and `tac` are over (scenario, procedure, stock, replicate,
        year). With `out`, large results are returned as a file that is read only when it is needed.

    References
    ----------
    .. [1] ICCAT (2025). Multi-stock tropical tuna MSE specification.

    Examples
    --------
    >>> import fishframe as ff
    >>> study = ff.new_study("demo.toml", force=True)
    >>> results = ff.run(study, scenarios="base", replicates=10, settings={"years": 9}, workers=1)
    >>> ssb = results.ssb_ratio.sel(scenario="base", stock="snapper", year=2034)
    >>> print(ssb.median("replicate").to_series().round(1).to_dict())
    {'constant': 0.9, 'index': 0.9, 'perfect': 1.2}
    """
    require_workers(workers)
    with blaming(source_name(study), settings):
        whole_study = study_with_overrides(study, settings, replicates, seed)
        procedures = names_in(procedures, whole_study.procedures)
        scenarios = names_in(scenarios, whole_study.scenarios)
        chosen = with_defaults(whole_study.only(procedures=procedures, scenarios=scenarios))
        began = time.monotonic()
        cases_to_run = _with_warnings(cases(chosen), on_partial_set(whole_study.scenarios, chosen.scenarios))
        seconds_to_build = time.monotonic() - began
        require_objectives(next(iter(cases_to_run.values())))
        _warn_of_settings_that_scenarios_replace(chosen, settings or {})

        folder = None if out is None else results_folder(out, chosen.name)
        study_file = None if isinstance(study, Study) else Path(study)
        simulator = Simulator(chosen, cases_to_run, folder, study_file, progress, seconds_to_build)
        require_independent_replicates(cases_to_run)
        if folder is None:
            with connected(scheduler) as client:
                results = simulator.in_memory(workers, client)
        else:
            with claimed(folder), _saying_that_work_is_kept(simulator, folder):
                keeps_study_file = is_its_own_copy(study_file, chosen, folder)
                require_nothing_lost(folder, cases_to_run, study_file, keeps_study_file)
                if not force:
                    require_free(folder, format_study(chosen), may_grow=True, keeps_study_file=keeps_study_file)
                with connected(scheduler) as client:
                    simulator.into_checkpoints(folder, workers, client, warm_up)
                results = _store(simulator, folder, keeps_study_file, workers, progress)
    for caution in cautions(results):
        warnings.warn(caution, ResultWarning, stacklevel=2)
    return results


def results_folder(out: str | Path, name: str) -> Path:
    """The folder `out`, with the name of the study in place of "{name}"."""
    safe_name = re.sub(r"[^\w.-]+", "-", name).strip(".-") or "study"
    return Path(str(out).replace("{name}", safe_name))


def _with_warnings(by_scenario: dict[str, Case], sentences: Sequence[str]) -> dict[str, Case]:
    return {
        name: attrs.evolve(case, outline=attrs.evolve(case.outline, warnings=(*sentences, *case.outline.warnings)))
        for name, case in by_scenario.items()
    }


def _store(
    simulator: Simulator, folder: Path, keeps_study_file: bool, workers: int | None, progress: bool
) -> xr.Dataset:
    """Turn the checkpoints into results.nc and the files beside it. Large results are returned opened lazily.

    Earlier results stay until all the new files are ready. In a folder without any, the numbers are stored before
    the report is drawn, so that they can be read even if that fails.
    """
    path = folder / results_file.FILE_NAME
    stored = [path.name] if keeps_study_file else [path.name, STUDY_NAME]
    replaces_results = holds_results(folder)
    with replacing(folder, stored=stored, unlisted=report_files(folder)) as scratch:
        small_results = simulator.write_stored(folder, scratch / path.name)
        with results_file.open_results(scratch / path.name) if small_results is None else small_results as results:
            write_csv(metrics_table(results), scratch / "metrics.csv")
            if not keeps_study_file:
                (scratch / STUDY_NAME).write_bytes(results.attrs["study"].encode())
            if replaces_results:
                write_report_files(results, scratch, workers, progress)
    simulator.clear_checkpoints(folder)

    results = results_file.open_results(path) if small_results is None else small_results
    results.encoding["source"] = str(path)
    if not replaces_results:
        try:
            with replacing(folder) as scratch:
                write_report_files(results, scratch, workers, progress)
        except (Exception, KeyboardInterrupt) as error:
            error.add_note(f"The numbers are stored in {folder}, but the report is not written yet.")
            raise
    return results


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
