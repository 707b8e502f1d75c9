"""fit.json, by which the folder that `fit` wrote is a source for the other commands."""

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

FILE_NAME, FORMAT_VERSION = "fit.json", 1


class Drawn(NamedTuple):
    """Draws, and how they were made."""

    name: str
    method: UncertaintyMethod
    seed: int
    draws: Draws


def fit_text(model: str, settings: dict[str, Any], found: Fit, notes: Sequence[str], drawn: Drawn | None = None) -> str:

    stored: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "fishframe_version": VERSION,
        "model": model,
        "settings": settings,
    }
    stored |= {name: getattr(found, name) for name in ("converged", "objective", "years", "biomass", "last_catch")}
    stored |= {"reference_points": dict(found.reference_points), "notes": list(notes)}
    stored |= {"status": attrs.asdict(found.status), "operating_model": describe(found.operating_model)}
    stored["fitted"] = None if found.model is None else found.model.stored()
    if drawn is not None:
        draws = drawn.draws
        stored["draws"] = {"method": drawn.name, "settings": method_settings(drawn.method), "seed": drawn.seed}
        stored["draws"] |= {"replicates": len(draws) + draws.failed, "failed": draws.failed, "notes": draws.notes}
        stored["draws"] |= {"diagnostics": dict(draws.diagnostics), "fingerprint": draws_file.fingerprint(draws.values)}
    return json.dumps(for_json(stored), allow_nan=False, default=lambda cls: cls.__name__) + "\n"


def method_settings(method: UncertaintyMethod) -> dict[str, Any]:
    """As they come back from JSON."""
    own = {key: value for key, value in describe(method).items() if key != "type"}
    return dict(json.loads(json.dumps(own, default=str)))
