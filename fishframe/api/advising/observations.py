"""Taking one replicate's observations out of a run."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.advice.real.replicate import write_tables
from fishframe.advice.real.simulated import stocks_in
from fishframe.api.advising.choosing import stored_study
from fishframe.api.report import load_results
from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, require_known
from fishframe.components.values.cycle import Observations
from fishframe.mse import loop
from fishframe.mse.manager import Manager
from fishframe.mse.study.checking.cases import cases
from fishframe.mse.study.management import total_lag
from fishframe.mse.study.study import Study, with_defaults

_SAME_TAC = 1e-6
_SAME_FITTED_TAC = 1e-3
"""One replicate alone rounds differently from many, and the search of a fit magnifies that."""


def write_observations(
    results: xr.Dataset | str | Path,
    out: str | Path,
    *,
    year: int,
    replicate: int = 0,
    procedure: str | None = None,
    scenario: str | None = None,
    stock: str | None = None,
    study: Study | None = None,
) -> Path:
    """Write what a procedure knew in one replicate, as a folder of data that `advise` reads.

    Results do not hold the samples, so the replicate is simulated again. That needs the study's own input files.

    Parameters
    ----------
    results
        What `run` gave, or its folder.
    out
        A new or empty folder.
    year
        The first year of one of the procedure's cycles. The data are those behind that year's advice.
    replicate
        Its number, from 0.
    procedure, scenario, stock
        Each may be left out if the results have only one.
    study
        The study itself. It is needed only if it has classes that no plugin registers.

    Returns
    -------
    pathlib.Path
        The folder. The column "advice" of its data.csv holds the earlier TACs.

    Examples
    --------
    >>> import fishframe as ff
    >>> study = ff.load_study(ff.new_study("demo.toml", force=True), {"years": 9})
    >>> results = ff.run(study, procedures="index", scenarios="base", replicates=3, workers=1)
    >>> data = ff.write_observations(results, "replicate-2", replicate=2, year=2032)
    >>> advice = ff.advise("index", data, study=study)
    >>> round(advice.tac) == round(results.tac.sel(replicate=2, year=2032).item())
    True
    """
    if not isinstance(results, xr.Dataset):
        results = load_results(results)
    folder = Path(out)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError("is not an empty folder. Choose another.", source=str(folder))
    procedure = _chosen("procedure", procedure, results["procedure"].values.tolist())
    scenario = _chosen("scenario", scenario, results["scenario"].values.tolist())
    stock = _chosen("stock", stock, stocks_in(results))
    if replicate not in results["replicate"].values:
        raise InputError(f"is {replicate}, but must be from 0 to {results.sizes['replicate'] - 1}.", "replicate")

    whole = with_defaults(study or stored_study(results))
    case = cases(whole.only(procedures=[procedure], scenarios=[scenario]))[scenario]
    seen: dict[int, tuple[Observations, set[str], float, Array | None]] = {}

    def watch(manager: Manager, observations: Observations, advice_year: int) -> None:
        if manager.stock == stock:
            seen[advice_year] = (
                observations,
                manager.procedure.needs(),
                float(manager.last_tac[0]),
                manager.further.outside_tac,
            )

    replicates = range(replicate, replicate + 1)
    history, observer = loop.start(case, replicates)
    record = loop.project(case, case.study.procedures[procedure], history, observer, replicates, watch)
    if year not in seen:
        raise InputError(f"is {year}, but the procedure's cycles start in {', '.join(map(str, seen))}.", "year")

    name = "area_tac" if "area_tac" in results else "tac"
    stored = results[name].sel(scenario=scenario, procedure=procedure, replicate=replicate)
    row = stocks_in(results).index(stock)
    tacs = pd.Series(record[name][1][row, 0], results["year"].values)
    tolerance = _SAME_TAC if case.study.procedures[procedure].estimator is None else _SAME_FITTED_TAC
    if not np.allclose(tacs, stored.values[row], rtol=tolerance, equal_nan=True):
        raise InputError("no longer gives the TACs in the results. Its files or its code have changed.", "study")
    observations, needs, previous, outside_tac = seen[year]
    earlier_tacs = pd.concat([tacs[tacs.index < year - 1], pd.Series({year - 1: previous})])
    columns = {"advice": earlier_tacs}
    if outside_tac is not None:
        calendar = case.for_procedure(case.study.procedures[procedure]).study.management
        columns["outside_tac"] = pd.Series(outside_tac, [year - total_lag(calendar)])
    folder.mkdir(parents=True, exist_ok=True)
    write_tables(observations, needs, pd.DataFrame(columns), folder)
    return folder


def _chosen(what: str, name: str | None, names: Sequence[str]) -> str:
    if name is None and len(names) > 1:
        raise InputError(f"is needed, since the results have several: {', '.join(names)}.", what)
    require_known(what, [name or names[0]], names, what)
    return name or names[0]
