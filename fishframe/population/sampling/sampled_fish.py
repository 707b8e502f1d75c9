"""The fish from which a sample is drawn, in groups whose lengths were selected in the same way."""

from functools import reduce
from typing import Literal, NamedTuple

import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array, divide
from fishframe.components.selectivity import Selectivity
from fishframe.components.stock import Biology
from fishframe.components.values.samples import Sample
from fishframe.population.conditioning.replay import ReplayedYear, caught_by_metier, landed_share
from fishframe.population.specification.settings import PastSettings


@frozen(eq=False)
class SizeSelection:
    """What decided, among the fish of one age, which lengths are in a group."""

    selectivity: Selectivity | None
    retention: Selectivity | None = None
    fate: Literal["retained", "too short", "discarded"] = "retained"
    """Fish that are "too short" would have been retained, but for a size limit."""

    def at_length(self, biology: Biology, size_limit: float, lengths: Array) -> Array | None:
        """The relative chance that a fish of each length is in the group. It is None if length does not matter."""
        chances = [_at_length(self.selectivity, biology, lengths)]
        retained = _at_length(self.retention, biology, lengths)
        if self.fate == "discarded":
            chances.append(None if retained is None else np.maximum(1 - retained, 0.0))
        else:
            chances.append(retained)
            if size_limit:
                is_in_group = lengths >= size_limit if self.fate == "retained" else lengths < size_limit
                chances.append(is_in_group.astype(float))
        by_length = [chance for chance in chances if chance is not None]
        return reduce(np.multiply, by_length) if by_length else None


def _at_length(selectivity: Selectivity | None, biology: Biology, lengths: Array) -> Array | None:
    values = None if selectivity is None else selectivity.at_length(biology, lengths)
    return None if values is None else np.asarray(values, dtype=float)


class Group(NamedTuple):
    fish: Array
    """[season, morph, age, replicate]."""
    selection: SizeSelection


def sampled_groups(replay: ReplayedYear, settings: PastSettings, sample: Sample) -> list[Group]:
    """The fish that could be in a sample. With one engine, the groups are always the same and in the same order."""
    if sample.index is not None:
        return [_seen_by_index(replay, sample.index)]
    stock = list(settings.stocks).index(str(sample.stock))
    fleet_names = list(settings.fleets)
    part = sample.part or ("landings" if settings.data_on_landings[stock] else "catch")
    seasons = 1 + np.arange(len(settings.seasons))
    is_sampled = np.isin(seasons, sample.seasons or seasons)[:, None, None, None]

    groups = []
    for position, caught in caught_by_metier(replay, stock).items():
        fleet = fleet_names[replay.engine.fishery.metiers[position].fleet]
        if fleet in (sample.fleets or fleet_names):
            groups += _part_of_catch(replay, position, caught * is_sampled if sample.seasons else caught, part)
    return groups


def _part_of_catch(replay: ReplayedYear, position: int, caught: Array, part: str) -> list[Group]:
    """Fish that are discarded only for lack of quota have the lengths of the landings."""
    metier = replay.engine.fishery.metiers[position]
    fit_to_land, within_quota = landed_share(replay, position)
    share_sampled = {"catch": 1.0, "landings": within_quota, "discards": 1 - within_quota}[part]
    retention = None if metier.discards is None else metier.discards.retention
    groups = [Group(caught * (fit_to_land * share_sampled), SizeSelection(metier.selectivity, retention))]
    if part == "landings" or metier.gear.landed is None:
        return groups

    discarded = 1 - fit_to_land
    if metier.size_limit is not None:
        # A size limit leaves the F of the usual discards as it was, and the other dead discards are its own.
        usual = replay.unlimited_engine.fishery.metiers[position].gear
        usually_landed = 1.0 if usual.landed is None else usual.landed.numbers
        discarded = divide(usual.selectivity * (1 - usually_landed), metier.gear.selectivity)
        too_short = np.maximum(1 - fit_to_land - discarded, 0.0)
        groups.append(Group(caught * too_short, SizeSelection(metier.selectivity, retention, "too short")))
    return [*groups, Group(caught * discarded, SizeSelection(metier.selectivity, retention, "discarded"))]


def _seen_by_index(replay: ReplayedYear, name: str) -> Group:
    engine, year, _, _ = replay
    survey = engine.fishery.surveys[name]
    fish = np.zeros_like(survey.selected)
    for season, fished in enumerate(year.seasons):
        if survey.season == season:
            numbers = fished.survivors_after(survey.into_season, year.starts[season])
        elif survey.season is not None:
            continue
        elif engine.populations[survey.stock].structure.catch_at_mid_season:
            numbers = engine.fishery.seasons[season] * fished.survivors_after(0.5, year.starts[season])
        else:
            numbers = fished.exposure
        fish[season] = engine.of_stock(survey.stock, numbers)[list(survey.areas)].sum(axis=0)
    return Group(fish * survey.selected, SizeSelection(survey.selectivity))
