"""The contract of an uncertainty method."""

import inspect
import pickle
from collections.abc import Callable, Iterable
from types import NoneType
from typing import Any

import attrs
import numpy as np

from fishframe.base.arrays import Array
from fishframe.components.fitted_model import Draws
from fishframe.components.uncertainty_method import Need, ProjectsAs, UncertaintyMethod
from fishframe.components.values.status import StatusDistribution
from fishframe.testing import fixtures
from fishframe.testing.assertions import (
    Answers,
    Fault,
    call,
    contents,
    difference,
    pickled,
    require,
    require_finite,
    require_shape,
)

_NEEDS_OF_A_SOURCE = (Need.ERRORS, Need.CORRELATION, Need.FIRST_ORDER_ERRORS, Need.SEVERAL_RUNS, Need.PROJECTION)
_NEEDS_OF_A_FIT = (Need.DRAWS, Need.COVARIANCE, Need.POSTERIOR, Need.REFITS)
_RUNS = 9
_DRAWS = 45

DRAW_BY_SEED = "Draw only in draw(), and make every generator from the seed and the draw's number."


def try_method(method: UncertaintyMethod) -> Answers:
    """Ask a method for its distributions and, if it makes any, for its draws."""
    needs = _checked_needs(method)
    call(method.cautions, list, runs=_RUNS)
    _check_projects_as(method)
    _check_kind_of_draws(method)
    _check_stand_in(method)
    answers = _distributions(method, needs)
    if Need.DRAWS in needs:
        answers |= _draws(method, fixtures.SEED)
    return answers


def _checked_needs(method: UncertaintyMethod) -> set[str]:
    needs: set[str] = call(method.needs, (set, frozenset))
    known_needs = _NEEDS_OF_A_SOURCE + _NEEDS_OF_A_FIT
    for need in sorted(needs):
        require(need in known_needs, f'needs() gives "{need}", which is none of {", ".join(known_needs)}.')
    return needs


def _check_projects_as(method: UncertaintyMethod) -> None:
    projects_as = call(method.projects_as, str)
    choices = list(ProjectsAs)
    require(projects_as in choices, f'projects_as() gives "{projects_as}", which is none of {", ".join(choices)}.')


def _check_kind_of_draws(method: UncertaintyMethod) -> None:
    is_instance_method = inspect.isfunction(inspect.getattr_static(method, "kind_of_draws"))
    require(not is_instance_method, "kind_of_draws() is called on the class. Put @classmethod above it.")
    kind = call(type(method).kind_of_draws, (str, NoneType))
    require(kind != "", "kind_of_draws() gives an empty name. Return None if it takes no ready-made draws.")


def _check_stand_in(method: UncertaintyMethod) -> None:
    stand_in = call(method.stand_in, (UncertaintyMethod, NoneType))
    if stand_in is None:
        return
    try:
        needs = _checked_needs(stand_in)
        for need in _NEEDS_OF_A_FIT:
            require(need not in needs, f'it needs "{need}", but must work from standard errors alone.')
        _distributions(stand_in, needs)
    except Fault as fault:
        raise Fault(f"stand_in() gives {type(stand_in).__name__}, and {fault}") from fault.__cause__


def _distributions(method: UncertaintyMethod, needs: set[str]) -> Answers:
    answers = _distribution(method, needs, _RUNS)
    if Need.SEVERAL_RUNS not in needs:
        answers |= _distribution(method, needs, 1)
    return answers


def _distribution(method: UncertaintyMethod, needs: set[str], runs: int) -> Answers:
    distribution = call(method.distribution, StatusDistribution, estimates=_made_up_estimates(needs, runs))
    source = "one run" if runs == 1 else "several runs"
    on_errors = 'The estimates\' errors and correlations are NaN unless needs() gives "errors" and "correlation".'
    answers = {}
    for name in attrs.fields_dict(StatusDistribution):
        what = f"{name} in the distribution of {source}"
        values = require_shape(getattr(distribution, name), what, {"part": np.size(distribution.weight)})
        remedy = on_errors if name in ("sd_log_stock", "sd_log_harvest", "corr_log") else ""
        at_least = -np.inf if name == "corr_log" else 0
        answers[what] = require_finite(values, what, remedy=remedy, at_least=at_least)
    require(np.sum(distribution.weight) > 0, "distribution() must give some part a weight above 0.")
    return answers


def _made_up_estimates(needs: set[str], runs: int) -> StatusDistribution:
    """Their errors and correlations are NaN unless the method needs them, as they may be in a real source."""
    random = np.random.default_rng(fixtures.SEED)
    usual_sd = 0.2 if Need.ERRORS in needs else np.nan
    usual_correlation = -0.5 if Need.CORRELATION in needs else np.nan

    def around(usual: float) -> Array:
        return usual * random.uniform(0.4, 1.6, runs)

    return StatusDistribution(
        weight=around(1.0),
        stock=around(1.0),
        harvest=around(1.0),
        sd_log_stock=around(usual_sd),
        sd_log_harvest=around(usual_sd),
        corr_log=around(usual_correlation),
    )


def _draws(method: UncertaintyMethod, seed: int, each: Callable[..., Iterable[Any]] = map) -> Answers:
    model = fixtures.TwoMeans()
    draws: Draws = call(method.draw, Draws, model=model, replicates=_DRAWS, seed=seed, each=each)
    changed = difference(contents(vars(fixtures.TwoMeans())), contents(vars(model)), tolerance=0)
    require(not changed, f"draw() changed its input model.{changed}. Work on a copy.")

    shape = {"draw": _DRAWS - draws.failed, "year": fixtures.FITTED_YEARS}
    remedy = "Leave out a draw that fails, and count it in Draws.failed."
    answers = {}
    for name in ("biomass", "stock", "harvest"):
        require(name in draws.values, f"the draws lack {name}. Keep all that model.quantities() gives.")
        what = f"{name} in the draws"
        answers[what] = require_finite(require_shape(draws.values[name], what, shape), what, remedy=remedy)
    return answers


def check_draws(method: UncertaintyMethod, answers: Answers) -> None:
    """Draws must depend on the seed, and not on how their tasks are shared out. `answers` is from `try_method`."""
    if Need.DRAWS not in method.needs():
        return
    with_another_seed = answers | _draws(method, fixtures.SEED + 1)
    require(difference(answers, with_another_seed), f"draw() gives the same for every seed. {DRAW_BY_SEED}")

    with_tasks_apart = answers | _draws(method, fixtures.SEED, _map_on_copies)
    fault = "draw()'s tasks are not independent: they differ when each runs on its own copy, as in a worker."
    require(not difference(answers, with_tasks_apart), f"{fault} {DRAW_BY_SEED}")


def _map_on_copies(function: Callable[[Any], Any], tasks: Iterable[Any]) -> list[Any]:
    """Like `map`, but it does the last task first, and each with its own copy of everything."""
    copies = [pickle.loads(pickled((function, task))) for task in tasks]
    results = [copied_function(task) for copied_function, task in reversed(copies)]
    return results[::-1]
