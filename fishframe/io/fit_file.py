"""fit.json, which makes the folder that `fit` wrote a source for the other commands."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs

from fishframe._version import VERSION
from fishframe.base.json_values import for_json
from fishframe.components.fit import Fit
from fishframe.components.fitted_model import Draws
from fishframe.components.uncertainty_method import UncertaintyMethod
from fishframe.io import draws_file
from fishframe.registry.describing import describe

FILE_NAME = "fit.json"
FORMAT_VERSION = 1


class Drawn(NamedTuple):
    """Draws, and how they were made."""

    name: str
    """The name of the method."""
    method: UncertaintyMethod
    seed: int
    draws: Draws


def fit_text(model: str, settings: dict[str, Any], fit: Fit, notes: Sequence[str], drawn: Drawn | None = None) -> str:
    """The content of fit.json. `model` is the name of the estimator, and `settings` are its settings."""
    stored: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "fishframe_version": VERSION,
        "model": model,
        "settings": settings,
        "converged": fit.converged,
        "objective": fit.objective,
        "years": fit.years,
        "biomass": fit.biomass,
        "last_catch": fit.last_catch,
        "reference_points": dict(fit.reference_points),
        "notes": list(notes),
        "status": attrs.asdict(fit.status),
        "operating_model": describe(fit.operating_model),
        "fitted": None if fit.model is None else fit.model.stored(),
    }
    if fit.absolute_status is not None:
        stored |= {"absolute_status": attrs.asdict(fit.absolute_status), "status_points": list(fit.status_points)}
    if drawn is not None:
        stored["draws"] = _about_draws(drawn)
    # A class that has no registered name is written by its name in Python.
    return json.dumps(for_json(stored), allow_nan=False, default=lambda cls: cls.__name__) + "\n"


def _about_draws(drawn: Drawn) -> dict[str, Any]:
    draws = drawn.draws
    return {
        "method": drawn.name,
        "settings": method_settings(drawn.method),
        "seed": drawn.seed,
        "replicates": len(draws) + draws.failed,
        "failed": draws.failed,
        "notes": draws.notes,
        "diagnostics": dict(draws.diagnostics),
        "fingerprint": draws_file.fingerprint(draws.values),
    }


def method_settings(method: UncertaintyMethod) -> dict[str, Any]:
    """The settings of a method as they come back from JSON, so that they can be compared with stored ones."""
    settings = {key: value for key, value in describe(method).items() if key != "type"}
    return dict(json.loads(json.dumps(settings, default=str)))
