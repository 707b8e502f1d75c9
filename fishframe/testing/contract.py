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
from fishframe.testing import fixtures
from fishframe.testing.assertions import REPLICATES, Answers, Fault, contents, difference, pickled, require
from fishframe.testing.operating_models import try_operating_model
from fishframe.testing.procedures import try_estimator, try_rule
from fishframe.testing.projections import check_projection_methods
from fishframe.testing.stocks_and_fleets import try_fleet, try_stock
from fishframe.testing.uncertainty import DRAW_BY_SEED, check_draws, try_method

_SIX_CLASSES = (Stock, Fleet, OperatingModel, EstimationModel, HCR, UncertaintyMethod)
_FEWER_REPLICATES = [5, 2, 3]
_USE_NORMAL_DRAWS = "Take random numbers from normal_draws(seed, replicates, ...)."

Trial = Callable[[Sequence[int]], Answers]
"""Runs a component on the replicates with these numbers, and gives all that it answered."""


def check_component(
    component: Component | type[Component],
    *,
    operating_model: OperatingModel | None = None,
    estimator: EstimationModel | None = None,
) -> None:
    """Try a subclass of one of the six classes, to see whether it keeps its contract.

    Its answers must have the right shapes and be finite. They must be repeatable, the same whichever replicates run
    together, and the same in another process. It must change neither its inputs nor itself. If it breaks any of this,
    an AssertionError says what to mend.

    What a study or a projection calls is tried. An estimator's `fit`, `reopen` and `settings_in` are not, since they
    read files in the estimator's own format. Test those with `fishframe.fit` on data of your own.

    Parameters
    ----------
    component
        An instance, or a class whose settings all have defaults.
    operating_model
        The model whose data a rule or an estimator meets, and whose seasons and areas a stock takes. By default there
        is a made-up stock of ages 1 to 10, with a "survey" and the indices that the component needs.
    estimator
        The estimator whose estimates a rule reads. By default they are made up.

    Examples
    --------
    >>> import fishframe as ff
    >>> from fishframe.testing import check_component
    >>> class StatusQuo(ff.HCR):
    ...     def advise(self, view):
    ...         return ff.Advice(tac=view.tac)
    >>> check_component(StatusQuo)
    """
    __tracebackhide__ = True
    cls = component if isinstance(component, type) else type(component)
    if not issubclass(cls, _SIX_CLASSES):
        raise TypeError(f"{cls.__name__} derives from none of {', '.join(base.__name__ for base in _SIX_CLASSES)}.")
    try:
        instance = _with_defaults(component) if isinstance(component, type) else component
        _check_settings(instance)
        _check_behaviour(instance, partial(_answers, instance, operating_model, estimator))
    except Fault as fault:
        raise AssertionError(f"{cls.__name__}: {fault}") from fault.__cause__


def _with_defaults(cls: Any) -> Component:
    """An instance with its default settings. A fleet gets a metier that takes two stocks."""
    if inspect.isabstract(cls):
        raise Fault(f"it must have the method {' and '.join(sorted(cls.__abstractmethods__))}.")
    settings = {}
    if issubclass(cls, Fleet):
        settings["metiers"] = {"net": fixtures.metier(["A", "B"])}
    required = [field.alias for field in attrs.fields(cls) if field.init and field.default is attrs.NOTHING]
    missing = [name for name in required if name not in settings]
    if missing:
        raise TypeError(f"{cls.__name__} has no default for {', '.join(missing)}. Check an instance of it instead.")
    instance: Component = cls(**settings)
    return instance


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


def _check_behaviour(component: Component, trial: Trial) -> None:
    settings = contents(component)
    answers = trial(REPLICATES)
    if isinstance(component, OperatingModel):
        check_projection_methods(component)
    changed = difference(settings, contents(component), tolerance=0)
    require(not changed, f"it changed its own setting {changed}. Keep no state in it: all procedures share it.")

    if isinstance(component, UncertaintyMethod):  # it has draws in place of replicates
        _check_repeatable(answers, trial, DRAW_BY_SEED)
        check_draws(component, answers)
    elif isinstance(component, OperatingModel):
        _check_independent(answers, trial, _USE_NORMAL_DRAWS)
    else:
        _check_independent(answers, trial, "Draw no random numbers.")
    _check_in_a_worker(answers, trial)


def _check_independent(answers: Answers, trial: Trial, remedy: str) -> None:
    """A replicate must come out the same when fewer run together, and in another order."""
    expected = {name: values[..., _FEWER_REPLICATES] for name, values in answers.items()}
    changed = difference(expected, trial(_FEWER_REPLICATES))
    if changed:
        _check_repeatable(answers, trial, remedy)  # if it differs on every run, that is the fault to name
        fault = f"replicates are not independent: {changed} differs when fewer run together."
        raise Fault(f"{fault} Give every mean, sum, min and max an axis that is not the last. {remedy}")


def _check_repeatable(answers: Answers, trial: Trial, remedy: str) -> None:
    changed = difference(answers, trial(REPLICATES))
    require(not changed, f"it is not repeatable: {changed} differs the second time. {remedy} Keep no state.")


def _check_in_a_worker(answers: Answers, trial: Trial) -> None:
    job = joblib.delayed(_run_in_worker)(pickled(trial), sys.path)
    (outcome,) = joblib.Parallel(n_jobs=2)([job])  # a pool of one would run in this process
    remedy = "It may rely only on its settings, and on what importing its module makes."
    if isinstance(outcome, str):
        raise Fault(f"it fails in a worker process ({outcome}). {remedy}")
    changed = difference(answers, outcome)
    require(not changed, f"{changed} differs in a worker process. {remedy} hash() and a set's order differ there too.")


def _run_in_worker(pickled_trial: bytes, import_path: list[str]) -> Answers | str:
    """The trial's answers, or the message of its failure."""
    # The worker may have started before some of these folders were added.
    sys.path += [folder for folder in import_path if folder not in sys.path]
    try:
        trial: Trial = pickle.loads(pickled_trial)
        return trial(REPLICATES)
    except Fault as fault:
        return str(fault)
    except Exception as error:
        return f"{type(error).__name__}: {error}"
