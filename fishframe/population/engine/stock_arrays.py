"""One stock's models, checked and stacked into arrays whose last axis is the model or the replicate."""

import operator
from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array, Positions
from fishframe.base.errors import InputError, require_known, within
from fishframe.base.settings import require_sum_of_one
from fishframe.components.selectivity import Selectivity
from fishframe.components.stock import Biology
from fishframe.population.engine.schedules import movement_matrices, schedule
from fishframe.population.size_limits import require_small_stock

_NO_SCHEDULES = ("recruitment", "name", "initial_numbers", "known_recruits", "past", "benchmark", "reference_f")
_schedules = operator.attrgetter(*(name for name in attrs.fields_dict(Biology) if name not in _NO_SCHEDULES))


@frozen(kw_only=True, eq=False)
class Population:
    """All that the engine needs of a stock. `lane` is the model, or after `take` the replicate."""

    name: str
    models: Sequence[Biology]
    """By lane."""
    mortality: Array
    """[season, morph, age, lane], as are the next two."""
    weight: Array
    catch_weight: Array
    fecundity: Array
    """[area, morph, age, lane]; zero where fish do not spawn."""
    mature_weight: Array
    """[season, morph, age, lane]: what one fish would add to SSB, were it to spawn in that season."""
    settlement: Array
    """[season, area, morph, lane]: the share of a year's recruits that arrives there and then."""
    movement: Array | None
    """[season, morph, age, from, to, lane]."""

    @cached_property
    def structure(self) -> Biology:
        """Any one of the models, for what they all share."""
        return self.models[0]

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """[area, morph, age, lane]."""
        return self.fecundity.shape

    @cached_property
    def lag(self) -> int:
        return _lag(self.structure)

    def take(self, lanes: Positions) -> "Population":
        arrays = {name: value for name, value in attrs.asdict(self, recurse=False).items() if hasattr(value, "shape")}
        picked = {name: value.take(lanes, axis=-1) for name, value in arrays.items()}
        return attrs.evolve(self, models=[self.models[lane] for lane in lanes], **picked)

    def selected(self, selectivity: Selectivity | None) -> tuple[Array, Array]:
        """Selectivity, and the mid-season weight of the fish selected, each [season, morph, age, lane]."""
        if selectivity is None:
            return np.ones_like(self.mortality), self.catch_weight
        axes = dict(zip(("seasons", "morphs", "ages"), self.mortality.shape, strict=False))
        stacked, weight = np.empty_like(self.mortality), self.catch_weight.copy()
        for lane, model in enumerate(self.models):
            stacked[..., lane] = schedule(selectivity.at_age(model), axes, "")
            if (own := selectivity.catch_weight(model)) is not None:
                weight[..., lane] = schedule(own, axes, "catch_weight")
        if not stacked.any(axis=(0, 1, 2)).all():
            raise InputError("is zero at every age. Is it over age where length was meant, or the reverse?")
        return stacked, weight


def build_population(name: str, models: Sequence[Biology], seasons: Array, areas: tuple[str, ...]) -> Population:
    if not models or not sum(model.plausibility for model in models) > 0:
        raise InputError("a grid needs at least one model with a weight above 0.")
    require_small_stock(models, len(seasons), len(areas))
    tables: list[dict[str, Array]] = []
    for before, model in zip([None, *models], models, strict=False):
        if before is not None and all(map(operator.is_, _schedules(model), _schedules(before))):
            tables.append(tables[-1])  # as in the draws of one fit, which are many
            continue
        with within(f"models.{model.name}" if len(models) > 1 else ""):
            _check_structure(model, len(seasons), areas)
            for what, value in _structure(model).items():
                if value != _structure(models[0])[what]:
                    raise InputError("differs from the first model's. A grid's models must share it.", what)
            tables.append(_tables(model, len(seasons), areas))
    stacked = {key: np.stack([table[key] for table in tables], axis=-1) for key in tables[0]}
    movement = stacked.pop("movement")
    return Population(name=name, models=models, movement=movement if len(areas) > 1 else None, **stacked)


def _lag(model: Biology) -> int:
    return int(model.ages[0]) if model.recruitment_lag is None else model.recruitment_lag


def _structure(model: Biology) -> dict[str, object]:
    return {
        "ages": list(model.ages),
        "morphs": [morph.birth_season for morph in model.morphs],
        "plus_group": model.plus_group,
        "spawning_season": model.spawning_season,
        "spawning_time": model.spawning_time,
        "moves_at_end": model.moves_at_end,
        "recruitment_lag": _lag(model),
        "f_measure": model.f_measure,
    }


def _check_structure(model: Biology, seasons: int, areas: tuple[str, ...]) -> None:
    ages = np.asarray(model.ages)
    if ages.size < 2 or ages[0] < 0 or ages[0] % 1 or (np.diff(ages) != 1).any():
        raise InputError("a stock needs two or more consecutive whole ages, from 0 up.", "ages")
    if not 1 <= model.spawning_season <= seasons:
        raise InputError(f"is {model.spawning_season}, but the year has seasons 1 to {seasons}.", "spawning_season")
    if _lag(model) < 0:
        raise InputError("must be at least 0.", "recruitment_lag")
    require_sum_of_one([morph.share for morph in model.morphs], "morphs")
    for position, morph in enumerate(model.morphs, start=1):
        place = f"morphs[{position}].birth_season"
        if morph.birth_season > seasons:
            raise InputError(f"is {morph.birth_season}, but the year has seasons 1 to {seasons}.", place)
        if _lag(model) == 0 and morph.birth_season < model.spawning_season:
            raise InputError("is before the spawning season. Make it later, or set recruitment_lag to 1.", place)
    require_known("area", model.spawning_areas, areas, "spawning_areas")
    require_known("area", model.settlement, areas, "settlement")
    if len(areas) > 1 or model.settlement:
        for shares in _settlement(model, areas).T:
            require_sum_of_one(shares, "settlement", "areas' shares of the recruits")
    if not 0 <= model.spawning_time < 1:
        raise InputError("must be at least 0 and below 1.", "spawning_time")
    youngest, oldest = model.f_measure.min_age, model.f_measure.max_age
    if (
        not ages[0]
        <= (ages[0] if youngest is None else youngest)
        <= (ages[-1] if oldest is None else oldest)
        <= ages[-1]
    ):
        raise InputError(f"min_age and max_age must be in order, and from {ages[0]} to {ages[-1]}.", "f_measure")


def _settlement(model: Biology, areas: tuple[str, ...]) -> Array:
    """[area, morph]."""
    morphs = {"morphs": len(model.morphs)}
    return np.array([schedule(model.settlement.get(area, 0.0), morphs, f"settlement.{area}") for area in areas])


def _tables(model: Biology, seasons: int, areas: tuple[str, ...]) -> dict[str, Array]:
    axes = {"seasons": seasons, "morphs": len(model.morphs), "ages": len(model.ages)}
    weight, maturity = schedule(model.weight, axes, "weight"), schedule(model.maturity, axes, "maturity")
    if maturity.max() > 1:
        raise InputError(f"reaches {maturity.max():g}, but is a share and must be at most 1.", "maturity")
    if model.length is not None:
        schedule(model.length, axes, "length")

    each_fish = weight * maturity if model.fecundity is None else schedule(model.fecundity, axes, "fecundity")
    mature_weight = each_fish * np.array([[morph.spawns] for morph in model.morphs])
    if _lag(model) == 0:
        mature_weight[:, :, 0] = 0.0  # recruits cannot be their own parents
    spawns_there = np.array([area in (model.spawning_areas or areas) for area in areas])

    by_area = _settlement(model, areas) if model.settlement else np.ones((1, len(model.morphs)))
    settlement = np.zeros((seasons, len(areas), len(model.morphs)))
    for position, morph in enumerate(model.morphs):
        settlement[morph.birth_season - 1, :, position] = morph.share * by_area[:, position]

    return {
        "mortality": schedule(model.natural_mortality, axes, "natural_mortality", positive=True),
        "weight": weight,
        "catch_weight": weight if model.catch_weight is None else schedule(model.catch_weight, axes, "catch_weight"),
        "fecundity": spawns_there[:, None, None] * mature_weight[model.spawning_season - 1],
        "mature_weight": mature_weight,
        "settlement": settlement / settlement.sum(),
        "movement": movement_matrices(model.movement, seasons, len(model.morphs), len(model.ages), areas),
    }
