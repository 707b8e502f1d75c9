"""What a change of growth does to lengths, and so to whatever selects fish by their length.

A change of growth multiplies weight at age. Fish keep their shape, so length is multiplied by its cube root.
"""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from fishframe.base.arrays import Array
from fishframe.components.selectivity import Selectivity
from fishframe.components.stock import Biology
from fishframe.population.engine.fleet_arrays import Fishery
from fishframe.population.future.multipliers import Multipliers
from fishframe.population.specification.building import BuiltModel

_TRIAL_GROWTH = 0.7
"""Any multiplier but 1 shows whether a table depends on length."""


def with_changed_lengths(fishery: Fishery, multipliers: Multipliers) -> Fishery:
    """The fishery whose models have the new lengths. Its tables are as they were."""
    populations = []
    for population in fishery.populations:
        growth = multipliers.at_age("growth", population)
        if growth is None or population.structure.length is None:
            populations.append(population)
            continue
        # Replicates that drew the same model hold the very same object.
        distinct = {id(model): model for model in population.models}
        changed = {key: _with_length(model, growth[:, 0]) for key, model in distinct.items()}
        populations.append(attrs.evolve(population, models=[changed[id(model)] for model in population.models]))
    return attrs.evolve(fishery, populations=populations)


def grown_models(
    models: Mapping[str, Sequence[Biology]], fishery: Fishery, multipliers: Multipliers
) -> dict[str, list[Biology]]:
    """By stock, its models with the new lengths. `fishery` is any that has those stocks."""
    grown = {}
    for population in fishery.populations:
        growth = multipliers.at_age("growth", population)
        grid = models[population.name]
        grown[population.name] = [model if growth is None else _with_length(model, growth[:, 0]) for model in grid]
    return grown


def selects_by_length(built: BuiltModel) -> bool:
    """Whether any gear's or index's tables depend on the lengths of the fish. Each stock's first model is tried."""
    usual = {stock: grid[:1] for stock, grid in built.models.items()}
    if all(grid[0].length is None for grid in usual.values()):
        return False
    smaller = {stock: [_with_length(grid[0], _TRIAL_GROWTH)] for stock, grid in usual.items()}
    before = _selection_tables(built, usual)
    after = _selection_tables(built, smaller)
    return not all(map(np.array_equal, before, after))


def weighs_by_length(selectivity: Selectivity, model: Biology) -> bool:
    """Whether it works out its fish's weights from their lengths alone. They would then meet a change twice."""
    usual = selectivity.catch_weight(model)
    if usual is None or model.length is None:
        return False
    lighter = attrs.evolve(
        model,
        weight=np.multiply(model.weight, _TRIAL_GROWTH),
        catch_weight=None if model.catch_weight is None else np.multiply(model.catch_weight, _TRIAL_GROWTH),
    )
    if_shorter = selectivity.catch_weight(_with_length(model, _TRIAL_GROWTH))
    if_lighter = selectivity.catch_weight(lighter)
    follows_length = not np.array_equal(usual, np.asarray(if_shorter))
    return follows_length and np.array_equal(usual, np.asarray(if_lighter))


def _with_length(model: Biology, growth: Array | float) -> Biology:
    if model.length is None:
        return model
    return attrs.evolve(model, length=np.multiply(model.length, np.cbrt(growth)))


def _selection_tables(built: BuiltModel, models: Mapping[str, Sequence[Biology]]) -> list[Array]:
    fishery = built.schedules_of(models)
    tables = [survey.per_fish for survey in fishery.surveys.values()]
    for metier in fishery.metiers:
        tables += [metier.gear.selectivity, metier.gear.catch_weight, *(metier.gear.landed or ())]
    return tables
