"""The structure of a stock: its ages and morphs, and when and where it spawns. A grid's models must all share it."""

from collections.abc import Sequence

import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, require_known
from fishframe.base.settings import require_sum_of_one
from fishframe.base.size_limits import require_few
from fishframe.components.stock import Biology
from fishframe.population.engine.schedules import schedule


def recruitment_lag(model: Biology) -> int:
    """The years from spawning to recruitment. By default this is the age of the recruits."""
    if model.recruitment_lag is None:
        return int(model.ages[0])
    return model.recruitment_lag


def settlement_by_area(model: Biology, areas: tuple[str, ...]) -> Array:
    """Each area's share of each morph's recruits, [area, morph]. An area that the model does not name gets none."""
    axes = {"morphs": len(model.morphs)}
    return np.array([schedule(model.settlement.get(area, 0.0), axes, f"settlement.{area}") for area in areas])


def shares_before_spawning(models: Sequence[Biology]) -> Array | None:
    """The shares of F and of M before spawning, [2, morph, age, model], or None if all of them are `spawning_time`."""
    if all(model.f_before_spawning is None and model.m_before_spawning is None for model in models):
        return None
    shares = np.stack([_shares_before_spawning(model) for model in models], axis=-1)
    return None if (shares == models[0].spawning_time).all() else shares


def _shares_before_spawning(model: Biology) -> Array:
    axes = {"morphs": len(model.morphs), "ages": len(model.ages)}
    both = []
    for name, stated in (
        ("f_before_spawning", model.f_before_spawning),
        ("m_before_spawning", model.m_before_spawning),
    ):
        shares = schedule(model.spawning_time if stated is None else stated, axes, name)
        if shares.max() > 1:
            raise InputError(f"reaches {shares.max():g}, but is a share and must be at most 1.", name)
        both.append(shares)
    return np.array(both)


def require_small_stock(models: Sequence[Biology], seasons: int, areas: int) -> None:
    """Refuse a stock that is too large, before any of its arrays is made."""
    ages = max(len(model.ages) for model in models)
    morphs = max(len(model.morphs) for model in models)
    require_few("models", len(models))
    require_few("ages", ages)
    require_few("morphs", morphs, "morphs")
    require_few("classes", seasons * morphs * ages * len(models) * areas**2)


def check_structure(model: Biology, seasons: int, areas: tuple[str, ...]) -> None:
    """Refuse a model whose structure is impossible, or does not fit these seasons and areas."""
    _check_ages(model)
    if not 1 <= model.spawning_season <= seasons:
        raise InputError(f"is {model.spawning_season}, but the year has seasons 1 to {seasons}.", "spawning_season")
    if recruitment_lag(model) < 0:
        raise InputError("must be at least 0.", "recruitment_lag")
    _check_morphs(model, seasons)
    _check_areas(model, areas)
    if not 0 <= model.spawning_time < 1:
        raise InputError("must be at least 0 and below 1.", "spawning_time")
    if model.spawns_all_year:
        _check_spawning_all_year(model)
    if not 0 < model.reference_size < np.inf:
        raise InputError("must be finite and above 0.", "reference_size")
    _check_f_measure(model)


def require_same_structure(model: Biology, first_model: Biology) -> None:
    """Refuse a model of a grid that cannot be simulated in the same arrays as the grid's first model."""
    expected = _structure(first_model)
    for name, value in _structure(model).items():
        if value != expected[name]:
            raise InputError("differs from the first model's. A grid's models must share it.", name)


def _structure(model: Biology) -> dict[str, object]:
    return {
        "ages": list(model.ages),
        "morphs": [morph.birth_season for morph in model.morphs],
        "plus_group": model.plus_group,
        "spawning_season": model.spawning_season,
        "spawning_time": model.spawning_time,
        "spawns_all_year": model.spawns_all_year,
        "recruits_escape_fishing": model.recruits_escape_fishing,
        "f_measure_only_reports": model.f_measure_only_reports,
        "catch_at_mid_season": model.catch_at_mid_season,
        "moves_at_end": model.moves_at_end,
        "recruitment_lag": recruitment_lag(model),
        "f_measure": (model.f_measure.method, model.f_measure.min_age, model.f_measure.max_age),
    }


def _check_ages(model: Biology) -> None:
    ages = np.asarray(model.ages)
    if ages.size < 2 or ages[0] < 0 or ages[0] % 1 != 0 or (np.diff(ages) != 1).any():
        raise InputError("a stock needs two or more consecutive whole ages, from 0 up.", "ages")


def _check_morphs(model: Biology, seasons: int) -> None:
    require_sum_of_one([morph.share for morph in model.morphs], "morphs")
    for position, morph in enumerate(model.morphs, start=1):
        place = f"morphs[{position}].birth_season"
        if morph.birth_season > seasons:
            raise InputError(f"is {morph.birth_season}, but the year has seasons 1 to {seasons}.", place)
        if recruitment_lag(model) == 0 and morph.birth_season < model.spawning_season:
            raise InputError("is before the spawning season. Make it later, or set recruitment_lag to 1.", place)


def _check_spawning_all_year(model: Biology) -> None:
    if recruitment_lag(model) == 0:
        raise InputError("needs a recruitment_lag of at least 1, since SSB is known only late.", "spawns_all_year")
    has_shares = model.f_before_spawning is not None or model.m_before_spawning is not None
    has_places = bool(model.spawning_areas) or model.spawning_share is not None
    if model.spawning_season != 1 or model.spawning_time or has_places or has_shares:
        raise InputError("cannot go with a season, a time or areas of spawning.", "spawns_all_year")


def _check_areas(model: Biology, areas: tuple[str, ...]) -> None:
    require_known("area", model.spawning_areas, areas, "spawning_areas")
    require_known("area", model.settlement, areas, "settlement")
    if len(areas) > 1 or model.settlement:
        for shares_of_morph in settlement_by_area(model, areas).T:
            require_sum_of_one(shares_of_morph, "settlement", "areas' shares of the recruits")


def _check_f_measure(model: Biology) -> None:
    first_age = model.ages[0]
    last_age = model.ages[-1]
    youngest = first_age if model.f_measure.min_age is None else model.f_measure.min_age
    oldest = last_age if model.f_measure.max_age is None else model.f_measure.max_age
    if not first_age <= youngest <= oldest <= last_age:
        raise InputError(f"min_age and max_age must be in order, and from {first_age} to {last_age}.", "f_measure")
