"""Tuning: from a question about a study to the values that answer it."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import attrs
import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, require_known, within
from fishframe.components.metric import Metric
from fishframe.mse.study.parameters import Parameter, find_parameter
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.study.study import Case, Study, cases
from fishframe.mse.study.sweeps import changed
from fishframe.registry.building import EVERY_OTHER_STOCK
from fishframe.registry.overriding import flattened
from fishframe.tuning.joint_search import Values, search_together
from fishframe.tuning.search import Axis, Goal, Point, SearchResult


class Scorer(Protocol):
    """Whatever runs the trials of a tuning, always on the same replicates."""

    def scores(self, procedure: Procedure) -> Array:
        """The metric under this procedure, [stock, replicate]."""


@frozen(kw_only=True)
class TuningQuestion:
    """Which value of each of `parameters` brings the metric of the matching one of `stocks` to the goal?"""

    study: Study
    """With one procedure and one scenario."""
    case: Case
    parameters: tuple[Parameter, ...]
    stocks: tuple[str, ...]
    metric: Metric
    goal: Goal

    @property
    def name(self) -> str:
        return self.parameters[0].procedure

    @property
    def procedure(self) -> Procedure:
        return self.study.procedures[self.name]

    def changes(self, values: Sequence[float]) -> dict[str, Any]:
        """The settings that put these values into the study."""
        each = [one.changes(self.procedure, value) for one, value in zip(self.parameters, values, strict=True)]
        return {key: item for changes in each for key, item in changes.items()}

    def trial(self, parameter_values: dict[Parameter, float]) -> Procedure:
        """The procedure as the scenario runs it, with these values."""
        ((scenario, own),) = self.study.scenarios.items()
        procedure = self.procedure
        with within(f"procedures.{self.name}"):
            for parameter, value in parameter_values.items():
                procedure = changed(self.name, procedure, parameter.changes(procedure, value))
            if changes := {key: item for key, item in flattened(own.set) if key.startswith("procedures.")}:
                procedure = changed(self.name, procedure, changes)
        for parameter, value in parameter_values.items():
            if parameter.value(procedure) != value:
                cause = f"sets {parameter} itself, so that cannot be tuned there. Choose another with --scenario."
                raise InputError(cause, f"scenarios.{scenario}")
        with within(f"procedures.{self.name}"):
            return procedure._informed(self.case.outline)


def ask(study: Study, parameter: str, stocks: Sequence[str] | None, metric: Metric, target: float) -> TuningQuestion:
    """`study` has one procedure and one scenario. A parameter that names no stock is tuned for each of `stocks`."""
    (case,), ((name, procedure),) = cases(study).values(), study.procedures.items()
    outline = case.outline
    with within(source="--parameter"):
        found = find_parameter(parameter, name, procedure)
        require_known("stock", {found.stock} - {None, EVERY_OTHER_STOCK}, outline.managed)  # type: ignore[arg-type]
    with within(source="--stock"):
        if not stocks and found.stock not in outline.stocks and len(outline.stocks) > 1:
            raise InputError(f"is needed. Give one or more of: {', '.join(outline.stocks)}.")
        stocks = tuple(dict.fromkeys(stocks or [found.stock if found.stock in outline.stocks else outline.stocks[0]]))
        require_known("stock", stocks, outline.stocks)
    with within(source="--parameter"):
        if found.stock is not None and len(stocks) > 1:
            raise InputError(f"{found} is one value, but each stock needs its own. Leave out .{found.stock}.")
        if found.stock is not None or (
            len(outline.managed) == 1 and not isinstance(getattr(procedure, found.part), dict)
        ):
            parameters: tuple[Parameter, ...] = (found,)
        elif set(stocks) <= set(outline.managed):
            parameters = tuple(attrs.evolve(found, stock=stock) for stock in stocks)
        else:
            raise InputError(f"advice is by area, so name one, as in {found}.{outline.managed[0]}.")
        for one in parameters:
            one.value(procedure)
    goal = Goal(target, -1.0 if metric.better == "lower" else 1.0)
    return TuningQuestion(study=study, case=case, parameters=parameters, stocks=tuple(stocks), metric=metric, goal=goal)


def answer(
    question: TuningQuestion,
    between: tuple[float, float] | None,
    points: int,
    trials: Scorer,
    on_trial: Callable[[Sequence[Point]], None],
) -> list[SearchResult]:
    """One finding for each stock. Every trial has the same replicates, and so the same random numbers."""
    axes = [_axis(question, parameter, between) for parameter in question.parameters]
    rows = [question.case.outline.stocks.index(stock) for stock in question.stocks]

    def evaluate(values: Values) -> list[Point]:
        given = dict(zip(question.parameters, values, strict=True))
        where = ", ".join(f"{parameter} = {value:.10g}" for parameter, value in given.items())
        procedure = question.trial(given)
        try:
            scores = trials.scores(procedure)[rows]
        except InputError as error:
            raise InputError(f"{error.cause} That was with {where}; --range sets what is tried.", error.place) from None
        for stock, row in zip(question.stocks, scores, strict=True):
            if not np.isfinite(row).all():
                cause = (
                    f"{question.metric.symbol} ({question.metric.summary}) is undefined for {stock} with {where}. "
                    "It may need more years, a TAC, or another kind of operating model."
                )
                raise InputError(cause, source="--metric")
        count = scores.shape[1]
        errors = scores.std(axis=1, ddof=1) / math.sqrt(count) if count > 1 else np.full(len(scores), np.nan)
        found = [Point(*map(float, point)) for point in zip(values, scores.mean(axis=1), errors, strict=True)]
        on_trial(found)
        return found

    return search_together(evaluate, axes, question.goal, points)


def _axis(question: TuningQuestion, parameter: Parameter, between: tuple[float, float] | None) -> Axis:
    """By default from the least that the setting allows to twice its present value, and further up if need be."""
    allowed, whole = parameter.allowed(question.procedure), parameter.is_whole(question.procedure)
    now = parameter.value(question.procedure)
    if between is not None:
        low, high = between
        for end in between:
            try:
                question.trial({parameter: end})
            except InputError as error:
                raise InputError(error.cause, error.place, "--range") from None
        return Axis(start=min(max(now or 0.0, low), high), low=low, high=high, most=high, whole=whole)

    def usable(value: float) -> bool:
        try:
            changed(question.name, question.procedure, parameter.changes(question.procedure, value))
        except InputError:
            return False
        return True

    size = abs(now) if now else _usual_size(question, parameter)
    inside = now if now is not None else next(filter(usable, size * 2.0 ** np.array([0, -1, 1, -3, 3])), None)
    if inside is None:
        raise InputError(f"is needed, since {parameter} has no value to start from.", source="--range")

    def edge(outside: float) -> float:
        """The usable value nearest to `outside`, to three digits: one setting may be bounded by another."""
        good, tried = float(inside), outside
        for _ in range(30):
            value = float(round(tried) if whole else f"{tried:.3g}") if tried != outside else tried
            if usable(value) and (value == 0 or abs(value) >= size / 1000):
                good = value
            else:
                outside = value
            if good == outside or (tried := (good + outside) / 2) == outside:
                break
        return good

    floor = next((bound for bound in (allowed.at_least, allowed.above) if bound is not None), None)
    ceiling = next((bound for bound in (allowed.at_most, allowed.below) if bound is not None), None)
    low = edge(min(0.0, 2 * inside) if floor is None else floor)
    most = edge(float(f"{abs(low) + 4096 * size:.3g}") if ceiling is None else ceiling)
    if not low < most:
        raise InputError(f"{parameter} can only be {low:g}, given the other settings.", source="--parameter")
    high = min(2 * size, most) if 2 * size > low else most
    return Axis(start=float(inside), low=low, high=high, most=most, whole=whole)


def _usual_size(question: TuningQuestion, parameter: Parameter) -> float:
    """For a setting that is unset or 0: the recent catch if it is in tonnes, and otherwise 1."""
    study, managed = question.case.study, question.case.outline.managed
    if parameter.unit(question.procedure) != "t":
        return 1.0
    history = study.operating_model.start([0], study.seed, study.years)
    return float(f"{history.recent_catch(parameter.stock if parameter.stock in managed else managed[0])[0]:.2g}") or 1.0
