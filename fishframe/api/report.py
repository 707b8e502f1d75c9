"""The functions behind `report`: reading stored results, and writing their report again."""

import json
import warnings
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from fishframe.base.errors import InputError, ResultWarning
from fishframe.base.options import option
from fishframe.base.parallel import require_workers
from fishframe.io import earlier_release, results_file
from fishframe.io.folders.lock import claimed
from fishframe.io.folders.replacing import replacing
from fishframe.io.output_folder import occupied, require_free
from fishframe.mse.results.performance import with_window
from fishframe.report.folders import holds_other_report
from fishframe.report.result_kinds import require_result_of
from fishframe.report.study.earlier_files import report_files
from fishframe.report.study.page import fingerprint
from fishframe.report.study.writing import write_report_files


def load_results(source: str | Path) -> xr.Dataset:
    """Read the results that `run` stored.

    Parameters
    ----------
    source
        A results.nc, or the folder that holds one.

    Returns
    -------
    xarray.Dataset
        The results as `run` gave them. A file of over 300 MB is read only when it is needed, and `.load()` reads it
        all.

    Examples
    --------
    >>> import fishframe as ff
    >>> study = ff.load_study(ff.new_study("demo.toml", force=True), {"years": 3, "replicates": 2})
    >>> stored = ff.run(study, procedures="index", scenarios="base", out="my-results", workers=1)
    >>> ff.load_results("my-results").year.values.tolist()
    [2026, 2027, 2028]
    """
    path = results_file.locate(source)
    results = results_file.read_results(path)
    for warning in earlier_release.on_opening(path, results.attrs.get("fishframe_version")):
        warnings.warn(warning, ResultWarning, stacklevel=2)
    return results


def write_report(
    results: xr.Dataset | str | Path,
    out: str | Path | None = None,
    *,
    years: Sequence[int] | None = None,
    workers: int | None = None,
    force: bool = False,
    progress: bool = False,
) -> Path:
    """Write a study's report.html, with its tables and its figures.

    Parameters
    ----------
    results
        What `run` gave, the folder that it wrote, or the results.nc there.
    out
        The folder to write into. By default it is that of the stored results.
    years
        A first and a last year, over which every metric is then taken. `out` must then be another folder. Objectives
        keep their own years.
    workers
        The number of processes. By default all the cores are used. The numbers do not depend on it.
    force
        Whether to write even into a folder that holds another study's files.
    progress
        Whether to show how far the work has come.

    Returns
    -------
    pathlib.Path
        The folder.

    Examples
    --------
    >>> import fishframe as ff
    >>> study = ff.load_study(ff.new_study("demo.toml", force=True), {"years": 6, "replicates": 5})
    >>> results = ff.run(study, procedures="index", scenarios="base", workers=1)
    >>> folder = ff.write_report(results, "report", workers=1)
    >>> (folder / "report.html").exists()
    True
    """
    require_workers(workers)
    stored_in = None
    if not isinstance(results, xr.Dataset):
        stored_in = results_file.locate(results).parent
        results = load_results(results)
    require_result_of("run", results, "results")
    folder = stored_in if out is None else Path(out)
    if folder is None:
        raise InputError("is needed for results that are not in a file.", "out")
    is_beside_results = stored_in is not None and folder.exists() and stored_in.samefile(folder)
    if years is not None:
        if (folder / results_file.FILE_NAME).exists():
            cause = f"holds a run, whose metrics.csv is for all its years. Choose another folder with {option('out')}."
            raise InputError(cause, source=str(folder))
        results = with_window(results, years)
    with claimed(folder):
        if not force and not is_beside_results:
            _require_no_other_study(folder, results)
        with replacing(folder, unlisted=report_files(folder)) as scratch:
            write_report_files(_with_warning_on_release(results), scratch, workers, progress, years)
    return folder


def _with_warning_on_release(results: xr.Dataset) -> xr.Dataset:
    """The page is often sent on alone, so it too must say if its numbers come from a release that was corrected."""
    on_release = earlier_release.on_opening(results_file.FILE_NAME, results.attrs.get("fishframe_version"))
    if not on_release:
        return results
    return results.assign_attrs(warnings=json.dumps([*on_release, *json.loads(results.attrs["warnings"])]))


def _require_no_other_study(folder: Path, results: xr.Dataset) -> None:
    if (folder / results_file.FILE_NAME).exists():
        require_free(folder, results.attrs["study"])
    elif holds_other_report(folder, fingerprint(results)):
        raise occupied(folder, "holds another report")
