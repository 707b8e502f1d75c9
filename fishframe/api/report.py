"""The functions behind `report`: reading stored results, and writing their report again."""

from pathlib import Path

import xarray as xr

from fishframe.base.errors import InputError
from fishframe.base.parallel import require_workers
from fishframe.io import results_file
from fishframe.io.output_folder import claimed, occupied, require_free
from fishframe.report.folders import holds_other_report
from fishframe.report.study.page import fingerprint
from fishframe.report.study.writing import write_report_files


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
    stored_in = None
    if not isinstance(results, xr.Dataset):
        stored_in = results_file.locate(results).parent
        results = load_results(results)
    folder = stored_in if out is None else Path(out)
    if folder is None:
        raise InputError("is needed for results that are not in a file.", "out")
    is_beside_results = stored_in is not None and folder.exists() and stored_in.samefile(folder)
    if not force and not is_beside_results:
        _require_no_other_study(folder, results)
    with claimed(folder):
        write_report_files(results, folder, workers, progress)
    return folder


def _require_no_other_study(folder: Path, results: xr.Dataset) -> None:
    if (folder / results_file.FILE_NAME).exists():
        require_free(folder, results.attrs["study"])
    elif holds_other_report(folder, fingerprint(results)):
        raise occupied(folder, "holds another report")
