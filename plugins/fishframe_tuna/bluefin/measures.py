"""What the paper measures in a year. Numbers are thousands, and biomass is tonnes.

Each array has the replicate as its last axis. In `einsum`, the axes are q for quarter, p for population, z for zone, s
for management area (the paper's stock), m for the one morph, a for age and r for replicate.
"""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from fishframe import YearOfFish
from fishframe_tuna.bluefin.inputs import AREA_OF_ZONE, IN_AREA, QUARTERS, TINY, ZONES, Array, Inputs

Measures: TypeAlias = Mapping[str, Array]


def measures(inputs: Inputs, fish: YearOfFish) -> dict[str, Array]:
    """All but the pseudodata. The schedules are the same in every replicate, so only the first is kept."""
    return {
        "ssb": ssb_by_area(fish),
        "effective_ssb": fish.ssb,
        "f": apical_f(fish),
        # [population, age], at the end of quarter 1 (equation 14).
        "numbers": fish.survivors[0].sum(axis=(1, 2)),
        "area_f": _area_f(inputs, fish),
        "weight": fish.weight[0, :, 0, :, :1].copy(),
        "first_quarter_m": fish.natural_mortality[0, :, 0, :, :1].copy(),
        "m": fish.natural_mortality[-1, :, 0, :, :1].copy(),
    }


def ssb_by_area(fish: YearOfFish) -> Array:
    """[population, area], at the end of quarter 1."""
    return _summed_by_area(np.einsum("pzmar,pmar->pzr", fish.survivors[0], fish.mature_weight[0]))


def catch_by_area(fish: YearOfFish) -> Array:
    """[population, area]."""
    return _summed_by_area(np.einsum("qpzmar,qpmar->pzr", fish.caught, fish.weight))


def _summed_by_area(by_zone: Array) -> Array:
    return np.asarray(IN_AREA @ by_zone)


def apical_f(fish: YearOfFish) -> Array:
    """By population, the largest F at age that it met in the year, wherever it was.

    With all zones together, a quarter's F is its total mortality Z times the share of the deaths that were catches.
    """
    starts = fish.starts.sum(axis=(2, 3))
    survivors = fish.survivors.sum(axis=(2, 3))
    caught = fish.caught.sum(axis=(2, 3))
    died = np.maximum(starts - survivors, TINY)
    z = np.log(np.maximum(starts, TINY) / np.maximum(survivors, TINY))
    f_at_age = (z * caught / died).sum(axis=0)
    return np.asarray(f_at_age.max(axis=1))


def _area_f(inputs: Inputs, fish: YearOfFish) -> Array:
    """Equation 16, [area, age]: the sum over zones of the yearly F on the population that spawns in that area.

    The equation gives recruits a whole year's F, although they escape that of quarter 1.
    """
    f = fish.f[:, AREA_OF_ZONE, np.arange(len(ZONES)), 0].sum(axis=0) / len(QUARTERS)
    share_met = np.repeat(inputs.quarter_share.sum(axis=0)[:, None], f.shape[1], axis=1)
    share_met[:, 0] = inputs.quarter_share[1:].sum(axis=0)
    return np.asarray(np.einsum("zar,sz->sar", f / np.maximum(share_met, TINY)[..., None], IN_AREA))
