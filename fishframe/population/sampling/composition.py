"""The ages or the lengths of the fish from which a sample is drawn.

The fish of one group and age are spread over the length bins by a *key*. It is the normal distribution of length at
that age, times the group's selectivity at length, scaled to add to 1.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

import attrs
import numpy as np

from fishframe.base.arrays import Array, Positions, divide
from fishframe.components.stock import Biology
from fishframe.components.values.composition import bin_starts
from fishframe.components.values.lengths import length_shares, mean_and_sd
from fishframe.components.values.samples import Sample, SamplingFrame
from fishframe.population.conditioning.replay import ReplayedYear
from fishframe.population.curves import true_ages, von_bertalanffy
from fishframe.population.engine.annual_cycle import Engine
from fishframe.population.sampling.sampled_fish import SizeSelection, sampled_groups
from fishframe.population.specification.settings import PastSettings

_REACH = 3
"""Few fish are more than this many standard deviations longer than the mean of their age."""


class _SharedKey(NamedTuple):
    replicates: Positions
    key: Array
    """[bin, row], where the rows run through group, season, morph and age."""


_KEYS: WeakKeyDictionary[Engine, dict[Sample, list[_SharedKey]]] = WeakKeyDictionary()
"""An engine usually serves many years and procedures, so its keys are kept for as long as it is."""


def composition(settings: PastSettings, sample: Sample, replay: ReplayedYear) -> Array:
    """Thousands of fish by age or by length bin, [class, replicate]."""
    groups = sampled_groups(replay, settings, sample)
    if sample.of == "age":
        return np.asarray(sum(group.fish.sum(axis=(0, 1)) for group in groups))

    engine = replay.engine
    keys = _KEYS.setdefault(engine, {})
    if sample not in keys:
        stock = list(settings.stocks).index(str(sample.stock))
        keys[sample] = _shared_keys(engine, stock, sample, [group.selection for group in groups])
    fish = np.array([group.fish for group in groups]).reshape(-1, engine.replicates)
    if len(keys[sample]) == 1:
        return np.asarray(keys[sample][0].key @ fish)
    by_bin = np.empty((len(keys[sample][0].key), engine.replicates))
    for replicates, key in keys[sample]:
        by_bin[:, replicates] = key @ fish[:, replicates]
    return by_bin


def _shared_keys(engine: Engine, stock: int, sample: Sample, selections: Sequence[SizeSelection]) -> list[_SharedKey]:
    """Each distinct key, with the replicates that have it."""
    assert sample.bin_width is not None
    assert sample.max_length is not None
    starts = bin_starts(sample.bin_width, sample.max_length)
    population = engine.populations[stock]
    shape = (*population.mortality.shape[:-1], len(starts))

    # Replicates that drew the same model hold the very same object.
    alike: dict[tuple[int, float], list[int]] = {}
    for replicate, size_limit in enumerate(_size_limits(engine, stock, sample).tolist()):
        alike.setdefault((id(population.models[replicate]), size_limit), []).append(replicate)
    by_content: dict[bytes, tuple[list[int], Array]] = {}
    for (_, size_limit), replicates in alike.items():
        biology = _with_lengths(population.models[replicates[0]], sample, engine.fishery.seasons)
        unselected = length_shares(biology, starts)
        chances = [partial(selection.at_length, biology, size_limit) for selection in selections]
        by_group = [np.broadcast_to(_key(biology, starts, at_length, unselected), shape) for at_length in chances]
        key = np.reshape(by_group, (-1, len(starts))).T
        by_content.setdefault(key.tobytes(), ([], key))[0].extend(replicates)
    return [_SharedKey(np.array(replicates), key) for replicates, key in by_content.values()]


def _size_limits(engine: Engine, stock: int, sample: Sample) -> Array:
    """Centimetres, [replicate], with 0 where there is none. All metiers have the same, and no index has one."""
    for metier in engine.fishery.metiers:
        if sample.index is None and metier.stock == stock and metier.size_limit is not None:
            return metier.size_limit
    return np.zeros(engine.replicates)


def _key(biology: Biology, starts: Array, at_length: Callable[[Array], Array | None], unselected: Array) -> Array:
    """[season, morph, age, bin]. An age of which no length is selected keeps the `unselected` shares."""
    if at_length(starts) is None:
        return unselected
    selected = length_shares(biology, starts, selected=lambda lengths: np.asarray(at_length(lengths)))
    return divide(selected, selected.sum(axis=-1, keepdims=True), unselected)


def _with_lengths(biology: Biology, sample: Sample, seasons: Array) -> Biology:
    """The biology, with the growth and the spread that a sample gives for a model that lacks them."""
    if sample.linf is not None and sample.k is not None:
        birth_seasons = [morph.birth_season for morph in biology.morphs]
        ages = true_ages(np.asarray(biology.ages), birth_seasons, seasons) + seasons[:, None, None] / 2
        biology = attrs.evolve(biology, length=von_bertalanffy(ages, sample.linf, sample.k, sample.t0 or 0.0))
    if sample.length_cv is not None:
        biology = attrs.evolve(biology, length_cv=sample.length_cv)
    return biology


def sampling_frames(settings: PastSettings, models: Mapping[str, Sequence[Biology]]) -> dict[str, SamplingFrame]:
    """What can be sampled of each stock. A grid has lengths, or their spread, only if all its models have."""
    frames = {}
    for stock, grid in models.items():
        has_lengths = all(model.length is not None for model in grid)
        distinct = {(id(model.length), id(model.length_cv)): model for model in grid}
        frames[stock] = SamplingFrame(
            ages=tuple(int(age) for age in grid[0].ages),
            fleets=tuple(name for name, fleet in settings.fleets.items() if stock in fleet.stocks),
            seasons=len(settings.seasons),
            longest=max(map(_longest, distinct.values())) if has_lengths else None,
            has_length_cv=has_lengths and all(model.length_cv is not None for model in grid),
        )
    return frames


def _longest(biology: Biology) -> float:
    mean, sd = mean_and_sd(biology)
    return float((mean + _REACH * sd).max())
