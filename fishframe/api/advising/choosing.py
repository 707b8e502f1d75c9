"""Finding the procedure that `advise` is asked for: a built-in one, a study's, or that of stored results."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from fishframe.advice.real.setup import Setup, set_up
from fishframe.base.errors import InputError, unknown, within
from fishframe.base.options import option
from fishframe.io.study_file import blaming, load_procedure, load_study, parse_study
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.study.study import Study, with_defaults
from fishframe.registry.building import build
from fishframe.registry.discovery import entries, names
from fishframe.registry.overriding import flattened, overridden

_TIMING = "timing."


def chosen_setup(
    procedure: str | Procedure,
    study: Study | str | Path | None,
    results: xr.Dataset | None,
    stock: str | None,
    settings: Mapping[str, Any],
) -> Setup:
    """Without a study, a name may also be that of a procedure in the results."""
    changes = dict(flattened(settings))
    timing = {key.removeprefix(_TIMING): changes.pop(key) for key in list(changes) if key.startswith(_TIMING)}
    if isinstance(study, str | Path):
        study = load_study(study)
    is_built_in = procedure in _built_in_names()
    if study is None and results is not None and isinstance(procedure, str) and not is_built_in:
        if procedure not in tomllib.loads(results.attrs["study"])["procedures"]:
            raise unknown("procedure", procedure, [*results["procedure"].values.tolist(), *names("procedure")])
        study = stored_study(results)

    name = procedure if isinstance(procedure, str) else "procedure"
    if isinstance(procedure, str):
        in_study = {} if study is None else {**study.procedures, **with_defaults(study).procedures}
        if procedure in in_study:
            procedure = in_study[procedure]
        elif is_built_in:
            return set_up(name, load_procedure(name, changes), study, stock, timing)
        else:
            error = unknown("procedure", procedure, [*in_study, *names("procedure")])
            remedy = f" For one of a study's, give {option('study', 'FILE')}." if study is None else ""
            raise InputError(error.cause + remedy)
    if changes:
        with blaming(name, changes):
            procedure = build(Procedure, overridden(procedure, changes))
    assert isinstance(procedure, Procedure)
    return set_up(name, procedure, study, stock, timing)


def _built_in_names() -> list[str]:
    return [name for entry in entries("procedure") for name in (entry.name, entry.full_name)]


def stored_study(results: xr.Dataset) -> Study:
    """The study that results were made from."""
    try:
        with within(source="the study in the results"):
            study: Study = build(Study, parse_study(results.attrs["study"]))
    except InputError as error:
        cause = f"{error.cause} If it has classes of your own, give the study itself as {option('study')}."
        raise InputError(cause, error.place, error.source) from None
    return study
