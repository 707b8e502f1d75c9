"""What a tuning aims at: a target for one metric, one of the study's objectives, or all of them together."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
import xarray as xr
from attrs import frozen

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.components.metric import Metric
from fishframe.mse.results.objectives import metric_of
from fishframe.mse.results.performance import performance
from fishframe.mse.study.objective import Objective, sign_of
from fishframe.tuning.search import Goal

EVERY_OBJECTIVE = "all"


@frozen(kw_only=True)
class Aim:
    """A score for each stock and replicate, and the goal for its mean."""

    metric: Metric
    """How the score is named and shown."""
    goal: Goal
    objectives: tuple[Objective, ...] = ()
    """The study's objectives that it stands for. With several, the score is the attainment of the worst one."""

    @property
    def stocks(self) -> list[str] | None:
        """The stocks that its objectives name. It is None unless each of them names one."""
        named = [objective.stock for objective in self.objectives if objective.stock is not None]
        if named and len(named) == len(self.objectives):
            return list(dict.fromkeys(named))
        return None

    def measure(self, results: xr.Dataset) -> Array:
        """The metrics from which the score follows, [scenario, stock, metric, replicate], for the one procedure."""
        metrics = [metric_of(objective) for objective in self.objectives] or [self.metric]
        return np.asarray(performance(results, metrics).values[:, 0])

    def scores(self, measured: Array, weights: Mapping[str, float], stocks: Sequence[str]) -> Array:
        """The score, [stock, replicate]. `measured` holds every replicate, and the scenarios of `weights`."""
        weighted = np.average(measured, axis=0, weights=list(weights.values()))
        if len(self.objectives) < 2:
            return np.asarray(weighted[:, 0])
        return np.array([self._worst_attainment(*pair) for pair in zip(stocks, weighted, strict=True)])

    def objectives_of(self, stock: str) -> list[Objective]:
        """Those that apply to a stock."""
        return [objective for objective in self.objectives if objective.stock in (None, stock)]

    def _worst_attainment(self, stock: str, by_metric: Array) -> Array:
        """Attainment is 1 at the threshold, and moves by the margin as a share of the threshold."""
        attainments = [
            1 + sign_of(objective) * (values - objective.threshold) / (abs(objective.threshold) or 1.0)
            for objective, values in zip(self.objectives, by_metric, strict=True)
            if objective.stock in (None, stock)
        ]
        if not attainments:
            return np.full(by_metric.shape[1], np.nan)
        return np.asarray(attainments[np.argmin(np.mean(attainments, axis=1))])  # This picks any NaN first.


def aim_at_target(metric: Metric, target: float) -> Aim:
    return Aim(metric=metric, goal=Goal(target, sign=-1.0 if metric.better == "lower" else 1.0))


def aim_at_objective(objectives: Sequence[Objective], choice: int | str) -> Aim:
    """`choice` counts the objectives from 1, or is "all"."""
    if not objectives:
        raise InputError("needs a study that has objectives.")
    by_choice: dict[str, tuple[Objective, ...]] = {
        str(number): (objective,) for number, objective in enumerate(objectives, 1)
    }
    by_choice[EVERY_OBJECTIVE] = tuple(objectives)
    if str(choice) not in by_choice:
        listed = ", ".join(f"{number} ({objective.metric})" for number, objective in enumerate(objectives, 1))
        raise InputError(f'is "{choice}", but must be "{EVERY_OBJECTIVE}" or the number of an objective: {listed}.')
    chosen = by_choice[str(choice)]
    if any(objective.view != "population" for objective in chosen):
        raise InputError("is for management areas, but only an objective for a population can be tuned to.")

    first = chosen[0]
    if len(chosen) == 1:
        return Aim(metric=metric_of(first), goal=Goal(first.threshold, sign_of(first)), objectives=chosen)
    attainment = attrs.evolve(
        metric_of(first),
        symbol="attainment",
        summary="Attainment of the objective that is furthest from being met",
        unit="fraction",
        better="higher",
    )
    return Aim(metric=attainment, goal=Goal(1.0, sign=1.0), objectives=chosen)
