"""results.nc: everything that a run produced, and all that its report is made from."""

import json
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path

import attrs
import xarray as xr

from fishframe._version import VERSION
from fishframe.base.errors import InputError
from fishframe.components.operating_model import Check
from fishframe.io.study_file import format_study
from fishframe.mse.study.study import Case, Study
from fishframe_kernels.season import BUILD

FORMAT_VERSION = 1
FILE_NAME = "results.nc"
LARGE = 300e6
"""Bytes beyond which results stay in their file until they are asked for."""


def with_provenance(results: xr.Dataset, study: Study, cases: Mapping[str, Case]) -> xr.Dataset:
    """Add what was run and assumed, and the operating model's checks against its assessment."""
    results = results.assign_attrs(
        format_version=FORMAT_VERSION,
        fishframe_version=VERSION,
        numpy_version=version("numpy"),
        kernel=BUILD,
        seed=study.seed,
        study=format_study(study),
        assumptions=json.dumps({name: _assumptions(case) for name, case in cases.items()}),
        warnings=json.dumps([*{text: None for case in cases.values() for text in case.outline.warnings}]),
    )
    scenarios_of: dict[tuple[Check, ...], list[str]] = {}
    for name, case in cases.items():
        scenarios_of.setdefault(tuple(case.study.operating_model.checks()), []).append(name)
    rows = [
        {"scenarios": "" if len(scenarios) == len(cases) else ", ".join(scenarios)} | attrs.asdict(check)
        for checks, scenarios in scenarios_of.items()
        for check in checks
    ]
    return results.assign({f"check_{key}": ("check", [row[key] for row in rows]) for key in (rows[0] if rows else ())})


def _assumptions(case: Case) -> list[str]:
    management = case.study.management
    assumed = [stock for stock in case.outline.managed if stock not in management.first_tac | management.agreed_catches]
    first_tac = f"The TAC in force before the first advice is assumed to be the recent catch, for {', '.join(assumed)}."
    agreed = [
        f"The first TACs of {stock} are agreed: {', '.join(f'{tac:,.10g}' for tac in tacs)} t."
        for stock, tacs in management.agreed_catches.items()
    ]
    return [*case.outline.assumptions, *agreed, *([first_tac] if assumed else [])]


def locate(source: str | Path) -> Path:
    """The results file, given it or its folder."""
    path = Path(source)
    path = path / FILE_NAME if path.is_dir() else path
    if not path.is_file():
        raise InputError(
            "does not exist. Give the folder that `fishframe run` wrote, or its results.nc.", source=str(path)
        )
    return path


def open_results(path: Path) -> xr.Dataset:
    """Open lazily; the caller closes it."""
    try:
        results = xr.open_dataset(path, engine="h5netcdf")
    except (OSError, ValueError, KeyError):
        cause = "is not a netCDF-4 file, or is damaged. Running the study.toml beside it makes it again."
        raise InputError(cause, source=str(path)) from None
    found = results.attrs.get("format_version")
    if found != FORMAT_VERSION or "study" not in results.attrs:
        results.close()
        later = f"has format {found}, but this fishframe reads format {FORMAT_VERSION}. Upgrade fishframe."
        ours = found is not None and "study" in results.attrs
        raise InputError(later if ours else "was not written by `fishframe run`.", source=str(path))
    return results


def read_results(path: Path) -> xr.Dataset:
    """In memory, or opened lazily if they are large."""
    results = open_results(path)
    if results.nbytes <= LARGE:
        with results:
            results.load()
    results.encoding["source"] = str(path)
    return results
