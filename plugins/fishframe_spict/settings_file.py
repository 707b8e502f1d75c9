"""The settings.json that may lie beside catch.csv and index.csv, in the R package's terms."""

import json
import math
from pathlib import Path
from typing import Any

from fishframe import InputError, read_text

_PRIORS = ("logn", "logalpha", "logbeta", "logr", "logK", "logbkfrac", "logsdb", "logsdf", "logsdi", "logsdc")
_KEYS = ("name", "stock", "dteuler", "n_fixed", "msytype", "stabilise", "priors")


def settings_in(data: Path) -> dict[str, Any]:
    paths = [path for path in data.iterdir() if path.name.lower() == "settings.json"] if data.is_dir() else []
    if not paths:
        return {}

    def require(fine: bool, place: str, rule: str) -> None:
        if not fine:
            raise InputError(rule, place, str(paths[0]))

    def is_number(value: Any, above: float = 0) -> bool:
        return type(value) in (int, float) and above < value < 100

    def pair(prior: Any, place: str) -> list[float]:
        if prior is None:
            return []
        fine = isinstance(prior, dict) and is_number(prior.get("mean"), -100) and is_number(prior.get("sd"))
        require(fine, place, 'must be null, or like {"mean": -0.7, "sd": 0.5} on the log scale.')
        return [math.exp(prior["mean"]), prior["sd"]]

    try:
        given = json.loads(read_text(paths[0]))
    except json.JSONDecodeError as error:
        raise InputError(f"is not JSON: {error.msg}.", f"line {error.lineno}", str(paths[0])) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("is nested too deeply, or has too long a number.", source=str(paths[0])) from None
    require(isinstance(given, dict) and isinstance(given.get("priors", {}), dict), "", "must hold names and values.")
    for key in given:
        require(key in _KEYS, key, f"is not a setting. Choose from: {', '.join(_KEYS)}.")
    step, shape = given.get("dteuler", 1 / 16), given.get("n_fixed")
    require(
        is_number(step, 1e-3) and abs(round(1 / step) * step - 1) < 1e-2, "dteuler", "must be 1 over a whole number."
    )
    require(shape is None or is_number(shape), "n_fixed", "must be null, or above 0.")
    require(given.get("msytype", "s") in ("s", "d"), "msytype", 'must be "s" or "d".')
    require(given.get("stabilise", True) in (True, 1), "stabilise", "must be true: the wide priors are always on.")

    priors: dict[str, Any] = {}
    for key, prior in given.get("priors", {}).items():
        require(key in _PRIORS, f"priors.{key}", f"is not a prior. Choose from: {', '.join(_PRIORS)}.")
        if key == "logsdi" and isinstance(prior, list):
            priors["prior_sdi_of"] = {str(j): pair(one, f"priors.logsdi[{j}]") for j, one in enumerate(prior, start=1)}
        else:
            priors[key.replace("log", "prior_").lower()] = pair(prior, f"priors.{key}")
    points = "deterministic" if given.get("msytype") == "d" else "stochastic"
    found = {"steps_a_year": round(1 / step), "reference_points": points, **priors}
    return found | ({} if shape is None else {"shape": shape})
