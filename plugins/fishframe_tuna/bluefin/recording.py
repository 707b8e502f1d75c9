"""The results, by population over `stock` and by area over `management_area`."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fishframe_tuna.bluefin.conditioned import LONG_TERM_F, Conditioned
from fishframe_tuna.bluefin.inputs import AGES, HISTORY, SIDES, Array, Inputs
from fishframe_tuna.bluefin.true_f01 import true_f01
from fishframe_tuna.bluefin.year_state import YearState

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


def record(model: Conditioned, states: Sequence[YearState], no_catch_ssb: Sequence[Array], replicates: int) -> Record:
    """`states` covers history and the projection so far. `no_catch_ssb` covers all the years of the projection."""
    ssb = [state.ssb for state in states]
    ssb_without_catches = [*ssb[: len(HISTORY)], *no_catch_ssb][: len(states)]
    recruits = _series([state.recruits for state in states], replicates)
    by_population_and_area = {
        "ssb": _series(ssb, replicates),
        "catch": _series([state.catch for state in states], replicates),
        "no_catch_ssb": _series(ssb_without_catches, replicates),
        "steady_unfished_ssb": model.unfished_ssb_per_recruit[..., None, None] * recruits[:, None],
    }
    long_term = {"long_term_ssb": model.long_term.ssb, "long_term_catch": model.long_term.catch}

    variables: Record = {"age": (("age",), np.array(AGES)), "long_term_f": (("long_term_f",), LONG_TERM_F)}
    for view in (_BY_POPULATION, _BY_AREA):
        for name, values in by_population_and_area.items():
            variables[view.prefix + name] = ((view.axis, "replicate", "year"), values.sum(axis=view.summed_axis))
        for name, values in long_term.items():
            variables[view.prefix + name] = ((view.axis, "long_term_f"), values.sum(axis=view.summed_axis))
        variables |= _f01_variables(model.inputs, states, view, replicates)
    variables["index_selectivity"] = (("series", "age"), _index_selectivity(model.inputs))

    reference_points = _reference_points(model)
    _, population_ssb = variables["ssb"]
    f = _series([state.f for state in states], replicates)
    # A year's effective SSB comes from the year before, so the first year has none.
    effective_ssb = [np.full_like(states[0].next_effective_ssb, np.nan)]
    effective_ssb += [state.next_effective_ssb for state in states[:-1]]
    by_population = {
        "recruits": recruits,
        "effective_ssb": _series(effective_ssb, replicates),
        "f": f,
        "f_ratio": f / reference_points["f_msy"][:, None, None],
        "ssb_ratio": population_ssb / reference_points["ssb_msy"][:, None, None],
    }
    for name, values in by_population.items():
        variables[name] = (("stock", "replicate", "year"), values)
    for name, values in reference_points.items():
        variables[name] = (("stock", "replicate"), np.repeat(values[:, None], replicates, axis=1))
    return variables


def _series(by_year: Sequence[Array], replicates: int) -> Array:
    """[..., replicate, year]. The one replicate of a year of history is copied to all."""
    return np.stack([np.broadcast_to(values, (*values.shape[:-1], replicates)) for values in by_year], axis=-1)


def _f01_variables(inputs: Inputs, states: Sequence[YearState], view: _View, replicates: int) -> Record:
    """The true F0.1 and selectivity. They are NaN until the last year of history, which sets the reference ages."""
    earlier_years = len(HISTORY) - 1
    f01 = [np.full((len(SIDES), 1), np.nan)] * earlier_years
    selectivity = [np.full((len(SIDES), len(AGES), 1), np.nan)] * earlier_years
    for year_count in range(len(HISTORY), len(states) + 1):
        years_f01, years_selectivity = true_f01(inputs, states[:year_count], by_area=view.by_area)
        f01.append(years_f01)
        selectivity.append(years_selectivity)
    return {
        f"{view.prefix}f01": ((view.axis, "replicate", "year"), _series(f01, replicates)),
        f"{view.prefix}selectivity": ((view.axis, "age", "replicate", "year"), _series(selectivity, replicates)),
    }


def _index_selectivity(inputs: Inputs) -> Array:
    """[series, age], with a peak of 1. The results list the series area by area."""
    surveys = sorted(inputs.surveys.values(), key=lambda survey: survey.area)
    return np.array([survey.selectivity / (survey.selectivity.max() or 1) for survey in surveys])


def _reference_points(model: Conditioned) -> dict[str, NDArray[Any]]:
    """By population. MSY is the highest point of its long-term curve of yield."""
    curves = model.long_term
    catch = curves.catch.sum(axis=1)
    best_f_position = catch.argmax(axis=1)
    at_msy = (np.arange(len(SIDES)), best_f_position)
    return {
        "r0": model.r_max,
        "hinge": model.hinge,
        "ssb0": model.r_max * model.unfished_ssb_per_recruit.sum(axis=1),
        "msy": catch[at_msy],
        "ssb_msy": curves.ssb.sum(axis=1)[at_msy],
        "f_msy": curves.f[at_msy],
        "f_msy_at_limit": best_f_position == len(LONG_TERM_F) - 1,
    }
