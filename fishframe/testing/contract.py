"""One call that checks a component against its contract."""

import inspect
import pickle
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import attrs
import joblib

from fishframe.base.errors import InputError
from fishframe.base.settings import Component
from fishframe.components.estimation_model import EstimationModel
from fishframe.components.fleet import Fleet
from fishframe.components.hcr import HCR
from fishframe.components.operating_model import OperatingModel
from fishframe.components.stock import Stock
from fishframe.components.uncertainty_method import UncertaintyMethod
from fishframe.registry.building import build
from fishframe.registry.describing import describe
from fishframe.testing import fixtures as made_up
from fishframe.testing.assertions import REPLICATES, Answers, Fault, contents, difference, packed, require
from fishframe.testing.operating_models import try_fleet, try_operating_model, try_stock
from fishframe.testing.procedures import try_estimator, try_rule
from fishframe.testing.uncertainty import BY_SEED, check_draws, try_method

_SIX = (Stock, Fleet, OperatingModel, EstimationModel, HCR, UncertaintyMethod)
_SOME = [5, 2, 3]
_NORMAL_DRAWS = "Take random numbers from normal_draws(seed, replicates, ...)."

Trial = Callable[[Sequence[int]], Answers]


def check_component(
    component: Component | type[Component],
    *,
    operating_model: OperatingModel | None = None,
    estimator: EstimationModel | None = None,
) -> None:
    """Try a subclass of one of the six classes. If it breaks its contract, an AssertionError says what to mend.

    Its answers must have the right shapes and be finite, repeatable, the same whichever replicates run together, and
    the same in another process. It must change neither its inputs nor itself.

    Give an instance, or a class whose settings all have defaults. A rule or an estimator meets a made-up stock of ages
    1 to 10, with a "survey" and the indices that it needs, or else the data of `operating_model`. A stock takes that
    model's seasons and areas. A rule reads made-up estimates, or those of `estimator`.

    Only what a study calls is tried. An estimator's `fit`, `reopen` and `settings_in` are not, since they read files in
    the estimator's own format: test those with `fishframe.fit` on data of your own.
    """
    __tracebackhide__ = True
    cls = component if isinstance(component, type) else type(component)
    if not issubclass(cls, _SIX):
        raise TypeError(f"{cls.__name__} derives from none of {', '.join(one.__name__ for one in _SIX)}.")
    try:
        made = _with_defaults(component) if isinstance(component, type) else component
        _check_settings(made)
        _check_answers(made, partial(_answers, made, operating_model, estimator))
    except Fault as fault:
        raise AssertionError(f"{cls.__name__}: {fault}") from fault.__cause__


def _with_defaults(cls: Any) -> Component:
    if inspect.isabstract(cls):
        raise Fault(f"it must have the method {' and '.join(sorted(cls.__abstractmethods__))}.")
    given = {"metiers": {"net": made_up.metier("AB")}} if issubclass(cls, Fleet) else {}
    fields = [one for one in attrs.fields(cls) if one.init and one.alias not in given]
    if required := [one.alias for one in fields if one.default is attrs.NOTHING]:
        raise TypeError(f"{cls.__name__} has no default for {', '.join(required)}. Check an instance of it instead.")
    made: Component = cls(**given)
    return made


def _check_settings(component: Component) -> None:
    try:
        rebuilt = build(type(component), describe(component))
    except InputError as error:
        raise Fault(f"a study cannot build it again from its settings: {error}") from None
    changed = difference(contents(component), contents(rebuilt))
    remedy = "Leave settings as they were given, and derive other values in a method."
    require(not changed, f"{changed} differs when a study builds it again from its settings. {remedy}")


def _answers(
    component: Any, model: OperatingModel | None, estimator: EstimationModel | None, replicates: Sequence[int]
) -> Answers:
    if isinstance(component, Stock):
        return try_stock(component, replicates, model)
    if isinstance(component, Fleet):
        return try_fleet(component, replicates)
    if isinstance(component, OperatingModel):
        return try_operating_model(component, replicates)
    if isinstance(component, EstimationModel):
        return try_estimator(component, replicates, model)
    if isinstance(component, HCR):
        return try_rule(component, replicates, model, estimator)
    return try_method(component)


def _check_answers(component: Component, trial: Trial) -> None:
    settings, first = contents(component), trial(REPLICATES)
    changed = difference(settings, contents(component), tolerance=0)
    require(not changed, f"it changed its own setting {changed}. Keep no state in it: all procedures share it.")

    if isinstance(component, UncertaintyMethod):  # which has draws in place of replicates
        _check_repeatable(first, trial, BY_SEED)
        check_draws(component, first)
    elif changed := difference({name: values[..., _SOME] for name, values in first.items()}, trial(_SOME)):
        chance = _NORMAL_DRAWS if isinstance(component, OperatingModel) else "Draw no random numbers."
        _check_repeatable(first, trial, chance)
        fault = f"replicates are not independent: {changed} differs when fewer run together."
        raise Fault(f"{fault} Give every mean, sum, min and max an axis that is not the last. {chance}")

    # A pool of one would run in this process.
    (there,) = joblib.Parallel(n_jobs=2)([joblib.delayed(_in_a_worker)(packed(trial), sys.path)])
    remedy = "It may rely only on its settings, and on what importing its module makes."
    if isinstance(there, str):
        raise Fault(f"it fails in a worker process ({there}). {remedy}")
    changed = difference(first, there)
    require(not changed, f"{changed} differs in a worker process. {remedy} hash() and a set's order differ there too.")


def _check_repeatable(first: Answers, trial: Trial, remedy: str) -> None:
    changed = difference(first, trial(REPLICATES))
    require(not changed, f"it is not repeatable: {changed} differs the second time. {remedy} Keep no state.")


def _in_a_worker(trial: bytes, path: list[str]) -> Answers | str:
    sys.path += [folder for folder in path if folder not in sys.path]  # it may have started before they were added
    try:
        answers: Answers = pickle.loads(trial)(REPLICATES)
    except Exception as error:
        return str(error) if isinstance(error, Fault) else f"{type(error).__name__}: {error}"
    return answers
