"""The contract of an uncertainty method."""

import pickle
from collections.abc import Callable, Iterable
from typing import Any

import attrs
import numpy as np

from fishframe.components.fitted_model import Draws
from fishframe.components.uncertainty_method import UncertaintyMethod
from fishframe.components.values.status import StatusDistribution
from fishframe.testing import fixtures as made_up
from fishframe.testing.assertions import Answers, Fault, call, contents, difference, packed, require, shaped, sound

_NEEDS = ("errors", "correlation", "first-order errors", "several runs", "projection")
_NEEDS_OF_A_FIT = ("draws", "covariance", "posterior", "refits")
_RUNS, _DRAWS = 9, 45

BY_SEED = "Draw only in draw(), and make every generator from the seed and the draw's number."


def try_method(method: UncertaintyMethod) -> Answers:
    needs: set[str] = call(method.needs, (set, frozenset))
    for need in sorted(needs - {*_NEEDS, *_NEEDS_OF_A_FIT}):
        raise Fault(f'needs() gives "{need}", which is none of {", ".join(_NEEDS + _NEEDS_OF_A_FIT)}.')
    call(method.cautions, list, runs=_RUNS)
    answers = _distributed(method, needs, _RUNS)
    if "several runs" not in needs:
        answers |= _distributed(method, needs, 1)
    return answers | (_drawn(method, made_up.SEED) if "draws" in needs else {})


def _distributed(method: UncertaintyMethod, needs: set[str], runs: int) -> Answers:
    weight, stock, harvest, *errors = np.random.default_rng(made_up.SEED).uniform(0.4, 1.6, (6, runs))
    estimates = StatusDistribution(
        weight=weight,
        stock=stock,
        harvest=harvest,
        sd_log_stock=errors[0] * (0.2 if "errors" in needs else np.nan),
        sd_log_harvest=errors[1] * (0.2 if "errors" in needs else np.nan),
        corr_log=errors[2] * (-0.5 if "correlation" in needs else np.nan),
    )
    found, answers = call(method.distribution, StatusDistribution, estimates=estimates), {}
    remedy = 'The estimates\' errors and correlations are NaN unless needs() gives "errors" and "correlation".'
    for name in attrs.fields_dict(StatusDistribution):
        what = f"{name} in the distribution of {'one run' if runs == 1 else 'several runs'}"
        values = shaped(getattr(found, name), what, {"part": np.size(found.weight)})
        answers[what] = sound(values, what, False, remedy * ("log" in name), -np.inf if name == "corr_log" else 0)
    require(np.sum(found.weight) > 0, "distribution() must give some part a weight above 0.")
    return answers


def _drawn(method: UncertaintyMethod, seed: int, each: Callable[..., Iterable[Any]] = map) -> Answers:
    model, answers = made_up.TwoMeans(), {}
    draws: Draws = call(method.draw, Draws, model=model, replicates=_DRAWS, seed=seed, each=each)
    changed = difference(contents(vars(made_up.TwoMeans())), contents(vars(model)), tolerance=0)
    require(not changed, f"draw() changed its input model.{changed}. Work on a copy.")
    for name in ("biomass", "stock", "harvest"):
        require(name in draws.values, f"the draws lack {name}. Keep all that model.quantities() gives.")
        what, axes = f"{name} in the draws", {"draw": _DRAWS - draws.failed, "year": 3}
        remedy = "Leave out a draw that fails, and count it in Draws.failed."
        answers[what] = sound(shaped(draws.values[name], what, axes), what, False, remedy)
    return answers


def check_draws(method: UncertaintyMethod, first: Answers) -> None:
    """They must depend on the seed, and not on how their tasks are shared out. `first` is from `try_method`."""
    if "draws" in method.needs():
        changed = difference(first, first | _drawn(method, made_up.SEED + 1))
        require(changed, f"draw() gives the same for every seed. {BY_SEED}")
        changed = difference(first, first | _drawn(method, made_up.SEED, _apart))
        fault = "draw()'s tasks are not independent: they differ when each runs on its own copy, as in a worker."
        require(not changed, f"{fault} {BY_SEED}")


def _apart(function: Callable[[Any], Any], tasks: Iterable[Any]) -> list[Any]:
    """As `map`, but last task first, and each with its own copy of everything."""
    copies = [pickle.loads(packed((function, task))) for task in tasks]
    return [own(task) for own, task in reversed(copies)][::-1]
