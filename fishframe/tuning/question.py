"""Tuning: from a question about a study to the values that answer it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import attrs
import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, require_known, within
from fishframe.base.options import option, option_place
from fishframe.components.metric import Metric
from fishframe.components.operating_model import Outline
from fishframe.mse.independence import require_independent_replicates
from fishframe.mse.results.performance import monte_carlo_error
from fishframe.mse.study.case import Case
from fishframe.mse.study.checking.cases import cases, require_objectives
from fishframe.mse.study.parameters import Parameter, find_parameter
from fishframe.mse.study.procedure import Procedure, with_told_values
from fishframe.mse.study.reference_set import REFERENCE_SET, reference_weights
from fishframe.mse.study.study import Study
from fishframe.mse.study.sweeps import changed
from fishframe.registry.building import EVERY_OTHER_STOCK
from fishframe.registry.overriding import flattened
from fishframe.tuning.aim import Aim
from fishframe.tuning.default_range import default_axis
from fishframe.tuning.joint_search import Values, search_together
from fishframe.tuning.search import Axis, Goal, Point, SearchResult


class Scorer(Protocol):
    """Whatever runs the trials of a tuning, always on the same replicates."""

    def measure(self, procedures: Mapping[str, Procedure]) -> Array:
        """`Aim.measure` of every replicate, with each scenario under its own form of the procedure."""


@frozen(kw_only=True)
class TuningQuestion:
    """Which value of each of `parameters` brings the metric of the matching one of `stocks` to the goal?"""

    study: Study
    """The study, cut down to one procedure and to one scenario or the reference set."""
    cases: Mapping[str, Case]
    parameters: tuple[Parameter, ...]
    stocks: tuple[str, ...]
    aim: Aim

    @property
    def case(self) -> Case:
        """The first scenario. All have the same stocks and years."""
        return next(iter(self.cases.values()))

    @property
    def scenario(self) -> str:
        """The name of what the procedure is tuned in."""
        return REFERENCE_SET if len(self.cases) > 1 else next(iter(self.cases))

    @property
    def metric(self) -> Metric:
        return self.aim.metric

    @property
    def goal(self) -> Goal:
        return self.aim.goal

    def scores(self, measured: Array) -> Array:
        """From what `Aim.measure` gives, the scores of the stocks that are tuned, [stock, replicate]."""
        all_stocks = self.case.outline.stocks
        return self.aim.scores(measured, self._weights, all_stocks)[[all_stocks.index(stock) for stock in self.stocks]]

    def means_by_objective(self, measured: Array, stock: str) -> tuple[float, ...]:
        """From what `Aim.measure` gives, the mean of the metric of each of `Aim.objectives_of` the stock."""
        of_stock = measured[:, self.case.outline.stocks.index(stock)]
        means = np.average(of_stock, axis=0, weights=list(self._weights.values())).mean(axis=-1)
        positions = [self.aim.objectives.index(objective) for objective in self.aim.objectives_of(stock)]
        return tuple(means[positions].tolist())

    @property
    def _weights(self) -> Mapping[str, float]:
        return reference_weights(self.study.scenarios) or {self.scenario: 1.0}

    @property
    def name(self) -> str:
        """The name of the procedure that is tuned."""
        return self.parameters[0].procedure

    @property
    def procedure(self) -> Procedure:
        return self.study.procedures[self.name]

    def changes(self, values: Sequence[float]) -> dict[str, Any]:
        """The settings that put these values into the study."""
        changes: dict[str, Any] = {}
        for parameter, value in zip(self.parameters, values, strict=True):
            changes |= parameter.changes(self.procedure, value)
        return changes

    def trial(self, parameter_values: dict[Parameter, float]) -> dict[str, Procedure]:
        """By scenario, the procedure as that scenario runs it, with these values."""
        return {name: self._in_scenario(name, parameter_values) for name in self.cases}

    def _in_scenario(self, scenario_name: str, parameter_values: dict[Parameter, float]) -> Procedure:
        scenario = self.study.scenarios[scenario_name]
        scenario_changes = {key: value for key, value in flattened(scenario.set) if key.startswith("procedures.")}

        procedure = self.procedure
        with within(f"procedures.{self.name}"):
            for parameter, value in parameter_values.items():
                procedure = changed(self.name, procedure, parameter.changes(procedure, value))
            if scenario_changes:
                procedure = changed(self.name, procedure, scenario_changes)

        for parameter, value in parameter_values.items():
            if parameter.value(procedure) != value:
                cause = f"sets {parameter} itself, so that cannot be tuned there."
                raise InputError(f"{cause} Choose another with {option('scenario')}.", f"scenarios.{scenario_name}")
        with within(f"procedures.{self.name}"):
            return with_told_values(procedure, self.cases[scenario_name].outline)


def ask(
    study: Study, parameter: str, stocks: Sequence[str] | None, aim: Aim, by_scenario: dict[str, Case] | None = None
) -> TuningQuestion:
    """Check a question about a study that has one procedure, and one scenario or only its reference set.

    A parameter that names no stock is tuned for each of `stocks`.
    `by_scenario` are the study's cases, if they are built.
    """
    by_scenario = by_scenario or cases(study)
    case = next(iter(by_scenario.values()))
    require_objectives(case)
    (name,) = study.procedures
    procedure = study.procedures[name]
    with within(source=option_place("parameter")):
        named_parameter = find_parameter(parameter, name, procedure)
        if named_parameter.stock is not None and named_parameter.stock != EVERY_OTHER_STOCK:
            require_known("stock", [named_parameter.stock], case.outline.managed)
    with within(source=option_place("stock")):
        stocks = _stocks_to_score(stocks or _stocks_of(aim, named_parameter, case), named_parameter, case.outline)
        require_known("objective for the stock", stocks, aim.stocks or stocks)
    with within(source=option_place("parameter")):
        parameters = _parameter_for_each(stocks, named_parameter, procedure, case.outline)
        for tuned in parameters:
            tuned.value(procedure)  # refuses a setting that the stock lacks, or that differs by stock
    require_independent_replicates(by_scenario)
    return TuningQuestion(study=study, cases=by_scenario, parameters=parameters, stocks=stocks, aim=aim)


def _stocks_of(aim: Aim, parameter: Parameter, case: Case) -> Sequence[str] | None:
    """The stocks that the objectives are for, unless the parameter names its own."""
    if not aim.objectives or parameter.stock in case.outline.stocks:
        return None
    return aim.stocks or case.outline.stocks


def _stocks_to_score(stocks: Sequence[str] | None, parameter: Parameter, outline: Outline) -> tuple[str, ...]:
    """The stocks whose metric must meet the target. By default it is the parameter's stock, or the only one."""
    if stocks:
        require_known("stock", stocks, outline.stocks)
        return tuple(dict.fromkeys(stocks))
    if parameter.stock in outline.stocks:
        return (parameter.stock,)
    if len(outline.stocks) > 1:
        raise InputError(f"is needed. Give one or more of: {', '.join(outline.stocks)}.")
    return (outline.stocks[0],)


def _parameter_for_each(
    stocks: Sequence[str], parameter: Parameter, procedure: Procedure, outline: Outline
) -> tuple[Parameter, ...]:
    """The setting that is tuned for each of the stocks."""
    if parameter.stock is not None:
        if len(stocks) > 1:
            raise InputError(f"{parameter} is one value, but each stock needs its own. Leave out .{parameter.stock}.")
        return (parameter,)
    part_is_by_stock = isinstance(getattr(procedure, parameter.part), dict)
    if len(outline.managed) == 1 and not part_is_by_stock:
        return (parameter,)
    if any(stock not in outline.managed for stock in stocks):
        raise InputError(f"advice is by area, so name one, as in {parameter}.{outline.managed[0]}.")
    return tuple(attrs.evolve(parameter, stock=stock) for stock in stocks)


def answer(
    question: TuningQuestion,
    between: tuple[float, float] | None,
    points: int,
    trials: Scorer,
    on_trial: Callable[[Sequence[Point]], None],
) -> list[SearchResult]:
    """One result for each stock. Every trial has the same replicates, and so the same random numbers.

    The search starts with `points` values `between` two ends. `on_trial` is given each stock's point after each trial.
    """
    axes = [_axis(question, parameter, between) for parameter in question.parameters]

    def evaluate(values: Values) -> list[Point]:
        by_stock = _run_trial(question, trials, values)
        on_trial(by_stock)
        return by_stock

    return search_together(evaluate, axes, question.goal, points)


def _axis(question: TuningQuestion, parameter: Parameter, between: tuple[float, float] | None) -> Axis:
    """The values that the search may give to one parameter."""
    procedure = question.procedure
    if between is None:
        return default_axis(parameter, procedure, question.case)
    for end in between:
        try:
            question.trial({parameter: end})
        except InputError as error:
            raise InputError(error.cause, error.place, option_place("between")) from None
    low, high = between
    present_value = parameter.value(procedure) or 0.0
    start = min(max(present_value, low), high)
    return Axis(start=start, low=low, high=high, most=high, whole=parameter.is_whole(procedure))


def _run_trial(question: TuningQuestion, trials: Scorer, values: Values) -> list[Point]:
    """Each stock's mean score with these values of the parameters."""
    parameter_values = dict(zip(question.parameters, values, strict=True))
    tried = ", ".join(f"{parameter} = {value:.10g}" for parameter, value in parameter_values.items())
    procedures = question.trial(parameter_values)
    try:
        measured = trials.measure(procedures)
        scores = question.scores(measured)
    except InputError as error:
        cause = f"{error.cause} That was with {tried}; {option('between')} sets what is tried."
        raise InputError(cause, error.place) from None

    for stock, stock_scores in zip(question.stocks, scores, strict=True):
        if not np.isfinite(stock_scores).all():
            cause = (
                f"{question.metric.symbol} ({question.metric.summary}) is undefined for {stock} with {tried}. "
                "It may need more years, a TAC, or another kind of operating model."
            )
            raise InputError(cause, source=option_place("metric"))
    by_stock = zip(question.stocks, values, scores.mean(axis=1), monte_carlo_error(scores), strict=True)
    return [
        Point(float(value), float(mean), float(error), question.means_by_objective(measured, stock))
        for stock, value, mean, error in by_stock
    ]
