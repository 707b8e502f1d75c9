"""results.nc: everything that a run produced, and all that its report is made from."""

import json
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import attrs
import xarray as xr

from fishframe._version import VERSION
from fishframe.base.errors import InputError
from fishframe.components.operating_model import Check
from fishframe.io.folders.lock import make_whole
from fishframe.io.study_file import format_study
from fishframe.mse.study.case import Case
from fishframe.mse.study.study import Study
from fishframe_kernels.season import BUILD

FORMAT_VERSION = 1
FILE_NAME = "results.nc"
LARGE = 300e6
"""Bytes beyond which results stay in their file until they are asked for."""


def with_provenance(results: xr.Dataset, study: Study, cases: Mapping[str, Case]) -> xr.Dataset:
    """Add what was run and assumed, and the operating model's checks against its assessment."""
    warnings = dict.fromkeys(warning for case in cases.values() for warning in case.outline.warnings)
    results = results.assign_attrs(
        format_version=FORMAT_VERSION,
        fishframe_version=VERSION,
        numpy_version=version("numpy"),
        kernel=BUILD,
        seed=study.seed,
        study=format_study(study),
        assumptions=json.dumps({scenario: _assumptions(case) for scenario, case in cases.items()}),
        warnings=json.dumps(list(warnings)),
    )
    rows = _check_rows(cases)
    columns = list(rows[0]) if rows else []
    return results.assign({f"check_{column}": ("check", [row[column] for row in rows]) for column in columns})


def _check_rows(cases: Mapping[str, Case]) -> list[dict[str, Any]]:
    """A row for each check. Scenarios with the same checks share their rows, which name them unless all do."""
    scenarios_by_checks: dict[tuple[Check, ...], list[str]] = {}
    for scenario, case in cases.items():
        checks = tuple(case.study.operating_model.checks())
        scenarios_by_checks.setdefault(checks, []).append(scenario)
    rows = []
    for checks, scenarios in scenarios_by_checks.items():
        names = "" if len(scenarios) == len(cases) else ", ".join(scenarios)
        rows += [{"scenarios": names} | attrs.asdict(check) for check in checks]
    return rows


def _assumptions(case: Case) -> list[str]:
    management = case.study.management
    assumptions = list(case.outline.assumptions)
    for stock, tacs in management.agreed_catches.items():
        tonnes = ", ".join(f"{tac:,.10g}" for tac in tacs)
        assumptions.append(f"The first TACs of {stock} are agreed: {tonnes} t.")
    with_first_tac = management.first_tac.keys() | management.agreed_catches.keys()
    others = ", ".join(stock for stock in case.outline.managed if stock not in with_first_tac)
    if others:
        assumptions.append(f"The TAC in force before the first advice is assumed to be the recent catch, for {others}.")
    return assumptions


def locate(source: str | Path) -> Path:
    """The results file, given it or its folder."""
    path = Path(source)
    if path.is_dir():
        path = path / FILE_NAME
    make_whole(path.parent)
    if not path.is_file():
        cause = "does not exist. Give the folder that `fishframe run` wrote, or its results.nc."
        raise InputError(cause, source=str(path))
    return path


def open_results(path: Path) -> xr.Dataset:
    """Open a results file lazily. The caller closes it."""
    try:
        results = xr.open_dataset(path, engine="h5netcdf")
    except (OSError, ValueError, KeyError):
        cause = "is not a netCDF-4 file, or is damaged. Running the study.toml beside it makes it again."
        raise InputError(cause, source=str(path)) from None
    format_version = results.attrs.get("format_version")
    if format_version is None or "study" not in results.attrs:
        cause = "was not written by `fishframe run`."
    elif format_version != FORMAT_VERSION:
        cause = f"has format {format_version}, but this fishframe reads format {FORMAT_VERSION}. Upgrade fishframe."
    else:
        return results
    results.close()
    raise InputError(cause, source=str(path))


def read_results(path: Path) -> xr.Dataset:
    """The results in memory, or opened lazily if they are large."""
    results = open_results(path)
    if results.nbytes <= LARGE:
        with results:
            results.load()
    results.encoding["source"] = str(path)
    return results
