"""The function behind `export`."""

import os
import warnings
from pathlib import Path

import xarray as xr

from fishframe.api.report import load_results
from fishframe.base.errors import InputError, ResultWarning, require_known
from fishframe.base.options import option, option_place
from fishframe.base.wording import listed
from fishframe.io.folders.lock import claimed
from fishframe.io.output_folder import staged
from fishframe.mse.results.performance import with_window
from fishframe.report.slick.writing import FILE_NAMES, write_slick


def export(results: xr.Dataset | str | Path, out: str | Path, *, to: str, replicates: int | None = None) -> Path:
    """Write a study's results for another program. No file is ever overwritten.

    Parameters
    ----------
    results
        What `run` gives, or the folder that it wrote.
    out
        The folder to write into.
    to
        The program. For "slick", the folder gets tidy tables, and an R script that makes a Slick object of them.
    replicates
        How many of the first replicates the time series have. By default they have all, up to 20 million values. The
        metrics always have every replicate.

    Returns
    -------
    pathlib.Path
        The folder.

    Examples
    --------
    >>> import fishframe as ff
    >>> study = ff.new_study("demo.toml", force=True)
    >>> results = ff.run(study, scenarios="base", replicates=10, settings={"years": 9}, workers=1)
    >>> folder = ff.export(results, "for-slick", to="slick")
    >>> [file.name for file in folder.glob("*.R")]
    ['make-slick.R']
    """
    require_known("program", [to], ["slick"], option_place("to"))
    if not isinstance(results, xr.Dataset):
        results = load_results(results)
    results = with_window(results, None)  # refuses results that were cut to fewer years than their metrics are for
    if replicates is not None and not 1 <= replicates <= results.sizes["replicate"]:
        cause = f"is {replicates}, but must be from 1 to the {results.sizes['replicate']} that the results have."
        raise InputError(cause, source=option_place("replicates"))

    folder = Path(out)
    with claimed(folder):
        _require_absent(folder)
        with staged(folder) as scratch:
            cautions = write_slick(results, scratch, replicates)
    for caution in cautions:
        warnings.warn(caution, ResultWarning, stacklevel=2)
    return folder


def _require_absent(folder: Path) -> None:
    """Even an earlier export is kept, since its script may have been edited."""
    present = [name for name in FILE_NAMES if os.path.lexists(folder / name)]
    if present:
        remedy = f"Choose another folder with {option('out')}."
        raise InputError(
            f"already holds {listed(present, 3)}, which would be overwritten. {remedy}", source=str(folder)
        )
