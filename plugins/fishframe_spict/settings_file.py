"""The settings.json that may lie beside catch.csv and index.csv, in the R package's terms."""

import json
import math
from pathlib import Path
from typing import Any

from fishframe import InputError, read_text

_KEYS = ("name", "stock", "dteuler", "n_fixed", "msytype", "stabilise", "priors")
_PRIORS = ("logn", "logalpha", "logbeta", "logr", "logK", "logbkfrac", "logsdb", "logsdf", "logsdi", "logsdc")

_USUAL_STEP = 1 / 16
_SHORTEST_STEP = 1e-3
"""Values of dteuler, in years."""

_LARGEST_NUMBER = 100
"""No setting comes near this, and it keeps the exponential of a mean from overflowing."""


def settings_in(data: Path) -> dict[str, Any]:
    """Our settings, from the settings.json of a folder. There are none if `data` is not a folder with that file."""
    if data.is_dir():
        for path in data.iterdir():
            if path.name.lower() == "settings.json":
                return _read_settings(path)
    return {}


def _read_settings(path: Path) -> dict[str, Any]:
    contents = _read_json(path)
    try:
        return _translate(contents)
    except InputError as error:
        raise InputError(error.cause, error.place, str(path)) from None


def _read_json(path: Path) -> Any:
    text = read_text(path)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"is not JSON: {error.msg}.", f"line {error.lineno}", str(path)) from None
    except (RecursionError, ValueError):
        raise InputError("is nested too deeply, or has too long a number.", source=str(path)) from None


def _translate(contents: Any) -> dict[str, Any]:
    if not (isinstance(contents, dict) and isinstance(contents.get("priors", {}), dict)):
        raise InputError("must hold names and values.")
    for key in contents:
        if key not in _KEYS:
            raise InputError(f"is not a setting. Choose from: {', '.join(_KEYS)}.", key)

    step = contents.get("dteuler", _USUAL_STEP)
    if not (_is_number(step, above=_SHORTEST_STEP) and abs(round(1 / step) * step - 1) < 1e-2):
        raise InputError("must be 1 over a whole number.", "dteuler")
    shape = contents.get("n_fixed")
    if shape is not None and not _is_number(shape, above=0):
        raise InputError("must be null, or above 0.", "n_fixed")
    msy_type = contents.get("msytype", "s")
    if msy_type not in ("s", "d"):
        raise InputError('must be "s" or "d".', "msytype")
    if contents.get("stabilise", True) not in (True, 1):
        raise InputError("must be true: the wide priors are always on.", "stabilise")

    settings = {
        "steps_a_year": round(1 / step),
        "reference_points": "deterministic" if msy_type == "d" else "stochastic",
        **_translate_priors(contents.get("priors", {})),
    }
    if shape is not None:
        settings["shape"] = shape
    return settings


def _translate_priors(priors: dict[str, Any]) -> dict[str, Any]:
    """The R package's logr becomes prior_r, and so on. Its logsdi may be a list, with a prior for each index."""
    settings: dict[str, Any] = {}
    for key, prior in priors.items():
        place = f"priors.{key}"
        if key not in _PRIORS:
            raise InputError(f"is not a prior. Choose from: {', '.join(_PRIORS)}.", place)
        if key == "logsdi" and isinstance(prior, list):
            settings["prior_sdi_of"] = {
                str(number): _median_and_sd(index_prior, f"{place}[{number}]")
                for number, index_prior in enumerate(prior, start=1)
            }
        else:
            settings[f"prior_{key.removeprefix('log').lower()}"] = _median_and_sd(prior, place)
    return settings


def _median_and_sd(prior: Any, place: str) -> list[float]:
    if prior is None:
        return []
    if not (
        isinstance(prior, dict)
        and _is_number(prior.get("mean"), above=-_LARGEST_NUMBER)
        and _is_number(prior.get("sd"), above=0)
    ):
        raise InputError('must be null, or like {"mean": -0.7, "sd": 0.5} on the log scale.', place)
    return [math.exp(prior["mean"]), prior["sd"]]


def _is_number(value: Any, *, above: float) -> bool:
    """The type is compared exactly, because Python would count true and false as whole numbers."""
    return type(value) in (int, float) and above < value < _LARGEST_NUMBER
