"""The paper's pseudodata and results, by population over `stock` and by area over `management_area`."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from fishframe import (
    Advice,
    AreaSimulation,
    Change,
    FMeasure,
    InputError,
    Monitor,
    Observations,
    ReferenceAges,
    YearOfFish,
)
from fishframe_tuna.bluefin.curves import LONG_TERM_F, Curves
from fishframe_tuna.bluefin.description import recent_f
from fishframe_tuna.bluefin.inputs import AGES, HISTORY, IN_AREA, PLUS_GROUP, SIDES, TINY, Array, Inputs, Survey
from fishframe_tuna.bluefin.measures import Measures, measures, ssb_by_area
from fishframe_tuna.bluefin.pseudodata import as_changed, fleet_f, index_catch, index_value, with_plus_group
from fishframe_tuna.bluefin.true_f01 import true_f01

Record: TypeAlias = dict[str, tuple[tuple[str, ...], NDArray[Any]]]
"""Each variable's axes and values, by its name."""


class _View(NamedTuple):
    """One of the two ways to report an array that is [population, area, ...]."""

    by_area: bool
    prefix: str
    """Of its variables' names."""
    axis: str
    summed_axis: int


_BY_POPULATION = _View(by_area=False, prefix="", axis="stock", summed_axis=1)
_BY_AREA = _View(by_area=True, prefix="area_", axis="management_area", summed_axis=0)


class PaperMonitor(Monitor):
    """It serves the replicates of one simulation, which it is given at the end of history."""

    def __init__(self, curves: Curves, history: AreaSimulation, changes: Sequence[Change], with_ssb_f0: bool) -> None:
        self._curves = curves
        self._inputs = curves.inputs
        self._changes = changes
        self._recent_f = recent_f(curves.inputs)
        past_ssb = [year["ssb"] for year in curves.history]
        self._other_ssb = {"no_catch_ssb": [*past_ssb, *map(ssb_by_area, history.without_catches())]}
        """For each year of history and of the whole projection, [population, area, replicate]."""
        if with_ssb_f0:
            self._other_ssb["ssb_f0"] = [ssb_by_area(fish) for fish in history.never_fished()]

    def measure(self, fish: YearOfFish) -> Measures:
        if fish.year > HISTORY[-1]:
            return self._with_pseudodata(fish)
        history = self._curves.history_with_pseudodata
        if fish.year not in history:
            history[fish.year] = self._with_pseudodata(fish)
        return history[fish.year]

    def _with_pseudodata(self, fish: YearOfFish) -> Measures:
        measured = measures(self._inputs, fish)
        numbers = np.einsum("qpzmar,sz->qpsar", fish.survivors, IN_AREA)
        elapsed = fish.year - HISTORY[0]
        for name, usual_survey in self._inputs.surveys.items():
            survey = as_changed(name, usual_survey, self._changes, fish.year)
            measured[f"index {name}"] = index_value(survey, numbers, measured["weight"][..., 0], elapsed)
            measured[f"catch of {name}"] = index_catch(survey, numbers, measured["m"][..., 0], elapsed)
        return measured

    def applied(self, area: str, advice: Advice, gain_in_f: Array) -> Advice:
        """Equation 13 puts F at the peak of each zone's selectivity, which makes it a multiple of recent effort."""
        _require_f_of_equation_13(area, advice)
        if advice.f is None:
            return advice
        effort_for_f = advice.f / (self._recent_f[SIDES.index(area)] * gain_in_f)
        other_effort = np.nan if advice.effort is None else advice.effort
        return Advice(tac=advice.tac, effort=np.where(np.isnan(effort_for_f), other_effort, effort_for_f))

    def observable(self, area: str, usual: Observations, measured: Sequence[Measures]) -> Observations:
        position = SIDES.index(area)
        names = [name for name, survey in self._inputs.surveys.items() if survey.area == position]

        def series(key: str) -> Array:
            return _stacked([year[key] for year in measured], usual.catch.shape[-1])

        indices = {name: series(f"index {name}") for name in names}
        observations = attrs.evolve(usual, indices=indices, ages=np.array(AGES[: PLUS_GROUP[position]]))
        if usual.catch_at_age is None:
            return observations
        return attrs.evolve(
            observations,
            catch_at_age=with_plus_group(usual.catch_at_age, position),
            index_catch_at_age={name: series(f"catch of {name}") for name in names},
        )

    def record(self, usual: Record, measured: Sequence[Measures]) -> Record:
        curves = self._curves
        _, recruits = usual["recruits"]
        replicates = recruits.shape[1]
        by_population_and_area = {
            "ssb": _series([year["ssb"] for year in measured], replicates),
            **{name: _series(ssb[: len(measured)], replicates) for name, ssb in self._other_ssb.items()},
            "steady_unfished_ssb": curves.unfished_ssb_per_recruit[..., None, None] * recruits[:, None],
        }
        long_term = {"long_term_ssb": curves.long_term.ssb, "long_term_catch": curves.long_term.catch}

        variables: Record = {"age": (("age",), np.array(AGES)), "long_term_f": (("long_term_f",), LONG_TERM_F)}
        variables |= {name: usual[name] for name in ("catch", "area_catch", "recruits")}
        for view in (_BY_POPULATION, _BY_AREA):
            for name, values in by_population_and_area.items():
                variables[view.prefix + name] = ((view.axis, "replicate", "year"), values.sum(axis=view.summed_axis))
            for name, values in long_term.items():
                variables[view.prefix + name] = ((view.axis, "long_term_f"), values.sum(axis=view.summed_axis))
            variables |= _f01_variables(measured, view, replicates)
        variables["index_selectivity"] = (("series", "age"), _index_selectivity(self._inputs))
        variables |= _index_catch_variables(self._inputs, measured, replicates)

        reference_points = curves.reference_points()
        _, ssb = variables["ssb"]
        f = _series([year["f"] for year in measured], replicates)
        # A year's effective SSB comes from the year before, so the first year has none.
        effective_ssb = [np.full((len(SIDES), 1), np.nan), *(year["effective_ssb"] for year in measured[:-1])]
        by_population = {
            "effective_ssb": _series(effective_ssb, replicates),
            "f": f,
            "f_ratio": f / reference_points["f_msy"][:, None, None],
            "ssb_ratio": ssb / reference_points["ssb_msy"][:, None, None],
        }
        for name, values in by_population.items():
            variables[name] = (("stock", "replicate", "year"), values)
        for name, values in reference_points.items():
            variables[name] = (("stock", "replicate"), np.repeat(values[:, None], replicates, axis=1))
        return variables


def _stacked(by_year: Sequence[Array], replicates: int) -> Array:
    """[year, ..., replicate]. The one replicate of a year of history is copied to all."""
    stacked = np.empty((len(by_year), *by_year[0].shape[:-1], replicates))
    for position, values in enumerate(by_year):
        stacked[position] = values
    return stacked


def _series(by_year: Sequence[Array], replicates: int) -> Array:
    """The same as [..., replicate, year]."""
    return np.ascontiguousarray(np.moveaxis(_stacked(by_year, replicates), 0, -1))


def _f01_variables(measured: Sequence[Measures], view: _View, replicates: int) -> Record:
    """The true F0.1 and selectivity. They are NaN until the last year of history, which sets the reference ages."""
    earlier_years = len(HISTORY) - 1
    later_f01, later_selectivity = true_f01(measured, by_area=view.by_area)
    f01 = [*np.full((earlier_years, len(SIDES), 1), np.nan), *later_f01]
    selectivity = [*np.full((earlier_years, len(SIDES), len(AGES), 1), np.nan), *later_selectivity]
    return {
        f"{view.prefix}f01": ((view.axis, "replicate", "year"), _series(f01, replicates)),
        f"{view.prefix}selectivity": ((view.axis, "age", "replicate", "year"), _series(selectivity, replicates)),
    }


def _surveys_as_series(inputs: Inputs) -> dict[str, Survey]:
    """The surveys in the order of the axis `series`, which lists them area by area."""
    return dict(sorted(inputs.surveys.items(), key=lambda named: named[1].area))


def _index_selectivity(inputs: Inputs) -> Array:
    """[series, age], with a peak of 1."""
    surveys = _surveys_as_series(inputs).values()
    return np.array([survey.selectivity / (survey.selectivity.max() or 1) for survey in surveys])


def _index_catch_variables(inputs: Inputs, measured: Sequence[Measures], replicates: int) -> Record:
    """Equation 5 before error, as a total and as shares by age. A year that is not sampled is NaN."""
    surveys = _surveys_as_series(inputs)
    ages = np.array(AGES[: max(PLUS_GROUP)])
    totals = np.empty((len(surveys), replicates, len(measured)))
    # This is the model's largest result, so it is kept in single precision.
    shares = np.full((len(surveys), len(ages), replicates, len(measured)), np.nan, dtype=np.float32)
    for position, (name, survey) in enumerate(surveys.items()):
        catch = _series([year[f"catch of {name}"] for year in measured], replicates)
        total = catch.sum(axis=0)
        shares[position, : len(catch)] = catch / np.maximum(total, TINY)
        # A survey without effort sees the ages of the fish, but catches none.
        has_effort = [fleet_f(survey, elapsed) > 0 for elapsed in range(len(measured))]
        totals[position] = total * has_effort
    return {
        "index_age": (("index_age",), ages),
        "index_catch": (("series", "replicate", "year"), totals),
        "index_age_shares": (("series", "index_age", "replicate", "year"), shares),
    }


def _require_f_of_equation_13(side: str, advice: Advice) -> None:
    """The paper applies its mean over reference ages at the peak of selectivity too."""
    measure = advice.f_measure
    if measure is None or measure == FMeasure() or isinstance(measure, ReferenceAges):
        return
    raise InputError(
        f'the F advised for the {side} has the measure "{measure.method}", or its own ages. The bluefin model takes '
        "only the largest F of all ages, or a mean over an estimator's reference ages. Advise one of those, or a TAC."
    )
