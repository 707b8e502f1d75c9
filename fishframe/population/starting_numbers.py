"""The numbers and the recruits with which a study starts a stock's history."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from fishframe.base.errors import InputError
from fishframe.components.stock import Biology
from fishframe.population.engine.schedules import schedule
from fishframe.population.engine.stock_structure import recruitment_lag

_ROUNDING = 1e-3
"""The first recruits may differ by this share between two tables, which may have been rounded differently."""


def with_given_numbers(model: Biology, numbers: Sequence[Sequence[float]]) -> Biology:
    """The model with the start and the recruits that its given numbers imply. `numbers` is [year][age], or empty."""
    if numbers:
        model = _with_numbers_of_each_year(model, numbers)
    if model.survivor_factor is not None and np.shape(model.survivor_factor) == (len(model.ages) - 1,):
        # Recruits are not survivors, so a table may leave their age out.
        model = attrs.evolve(model, survivor_factor=np.append(1.0, model.survivor_factor))
    if model.initial_numbers is None or not _has_every_age(model.initial_numbers, model):
        return model  # A wrong number of ages is refused later, where the file and the missing age are known.
    return attrs.evolve(model, known_recruits=_first_recruits(model))


def _with_numbers_of_each_year(model: Biology, numbers: Sequence[Sequence[float]]) -> Biology:
    others = {
        "initial_numbers": model.initial_numbers,
        "initial_depletion": model.initial_depletion,
        "recruits": model.known_recruits or None,
        "survivor_factor": model.survivor_factor,
    }
    for name, value in others.items():
        if value is not None:
            raise InputError("follows from numbers, so leave one of them out.", name)
    if _has_areas(model) or len(model.morphs) > 1:
        raise InputError("serves only a stock with one area and one morph. Give initial_numbers instead.", "numbers")
    if not _has_every_age(numbers[0], model):
        return attrs.evolve(model, initial_numbers=numbers[0])
    by_year = schedule(numbers, {"years": len(numbers), "ages": len(model.ages)}, "numbers")
    recruits = by_year[:, 0].tolist()
    return attrs.evolve(model, initial_numbers=by_year[0], known_recruits=recruits, known_numbers=by_year[1:])


def _has_every_age(numbers: object, model: Biology) -> bool:
    """It is false only for a flat list of the wrong length."""
    if not isinstance(numbers, tuple) or any(isinstance(item, tuple) for item in numbers):
        return True
    return len(numbers) == len(model.ages)


def _has_areas(model: Biology) -> bool:
    return len(model.settlement) > 1 or model.movement is not None


def _first_recruits(model: Biology) -> tuple[float, ...]:
    """The known recruits. If there are none, the first age of the starting numbers gives those of the first year."""
    recruits = tuple(model.known_recruits)
    youngest = _youngest(model)
    if youngest and not recruits:
        recruits = (youngest,)
    if youngest and not math.isclose(youngest, recruits[0], rel_tol=_ROUNDING):
        cause = f"has {youngest:.6g} at the first age, but the first year's recruits are {recruits[0]:.6g}."
        raise InputError(f"{cause} They are the same fish, so they must agree.", "initial_numbers")
    lag = recruitment_lag(model)
    if len(recruits) < lag:
        years = "year" if lag == 1 else f"{lag} years"
        raise InputError(f"must be given for the first {years}, whose parents spawned before history.", "recruits")
    return recruits


def _youngest(model: Biology) -> float:
    """All the fish of the first age. A list by age alone would be repeated in each area and morph, so is refused."""
    assert model.initial_numbers is not None
    try:
        shape = np.shape(model.initial_numbers)
    except ValueError:
        shape = ()
    has_areas = _has_areas(model)
    is_whole = len(shape) == 3 and shape[1] == len(model.morphs) and (shape[0] > 1 or not has_areas)
    if (has_areas or len(model.morphs) > 1) and not is_whole:
        raise InputError("must be [area][morph][age], with a list for each of the areas and morphs.", "initial_numbers")
    axes = {"areas": shape[0] if is_whole else 1, "morphs": len(model.morphs), "ages": len(model.ages)}
    return float(schedule(model.initial_numbers, axes, "initial_numbers")[:, :, 0].sum())
