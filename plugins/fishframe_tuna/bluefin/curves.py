"""The curves that the paper finds from history: the hockey sticks of section 2.1, and the long term of Figure 3."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fishframe import HockeyStickRecruitment, InputError
from fishframe_tuna.bluefin.description import age_structured, recent_f, start_by_area
from fishframe_tuna.bluefin.inputs import AGES, NATAL_ZONE, SIDES, Array, Inputs
from fishframe_tuna.bluefin.measures import Measures, apical_f, catch_by_area, measures, ssb_by_area

LONG_TERM_YEARS = 150
LONG_TERM_F = np.arange(121) / 200
"""From 0 to 0.6, in steps of 0.005."""
_YEARS_LEFT_OUT_OF_R_MAX = 2
"""The paper's Rmax is the mean from 1976, though its text says the whole series."""
_HINGE_YEARS = 6
_ONE_RECRUIT = HockeyStickRecruitment(r0=1.0, hinge=1e-200)
"""It gives one recruit at any SSB."""


class LongTerm(NamedTuple):
    """The state after many years at each of `LONG_TERM_F`, which is the last axis."""

    ssb: Array
    """Tonnes, [population, area, F]."""
    catch: Array
    """Tonnes, [population, area, F]."""
    f: Array
    """[population, F]: the largest F at age that the population meets."""


class Curves:
    """The curves, and the age-structured model that has them.

    Attributes
    ----------
    history
        What was measured in each year.
    history_with_pseudodata
        The same with the indices, by year. A monitor fills it, since it is the same for all replicates.
    r_max, hinge
        By population, the hockey stick's most recruits, and the effective SSB below which recruitment falls. Unless
        they are given, they are found from history.
    unfished_ssb_per_recruit
        [population, area].
    """

    def __init__(self, inputs: Inputs, sigma: Array, r_max: Array | None = None, hinge: Array | None = None) -> None:
        self.inputs = inputs
        _require_homing(inputs)
        # History has known recruits, so it is the same under any curve.
        past = start_by_area(age_structured(inputs, [_ONE_RECRUIT] * len(SIDES)), [0], seed=0, years=0)
        self.history = [measures(inputs, fish) for fish in past.past_fish()]
        self.history_with_pseudodata: dict[int, Measures] = {}
        self.hinge: Array = _lowest_mean_effective_ssb(self.history) if hinge is None else hinge
        self.r_max: Array = inputs.recruits[_YEARS_LEFT_OUT_OF_R_MAX:].mean(axis=0) if r_max is None else r_max

        # With no plus group, a constant recruitment fills every age within one lifetime.
        per_recruit = past.after_constant_effort(0.0, years=len(AGES))
        self.unfished_ssb_per_recruit: Array = ssb_by_area(per_recruit)[..., 0]
        unfished_numbers = self.r_max[:, None, None] * per_recruit.survivors[0, :, :, 0, :, 0]
        hockey_sticks = [
            HockeyStickRecruitment(r0=float(r0), hinge=float(its_hinge), sigma=float(its_sigma), bias_corrected=False)
            for r0, its_hinge, its_sigma in zip(self.r_max, self.hinge, sigma, strict=True)
        ]
        self.model = age_structured(inputs, hockey_sticks, unfished_numbers)

    @cached_property
    def long_term(self) -> LongTerm:
        """The same F in both areas, with recruits on the curve. Each F is run as one replicate."""
        past = start_by_area(self.model, range(len(LONG_TERM_F)), seed=0, years=0)
        last_year = past.after_constant_effort(LONG_TERM_F / recent_f(self.inputs)[:, None], LONG_TERM_YEARS)
        return LongTerm(ssb=ssb_by_area(last_year), catch=catch_by_area(last_year), f=apical_f(last_year))

    def reference_points(self) -> dict[str, NDArray[Any]]:
        """By population. MSY is the highest point of its long-term curve of yield."""
        catch = self.long_term.catch.sum(axis=1)
        best_f_position = catch.argmax(axis=1)
        at_msy = (np.arange(len(SIDES)), best_f_position)
        return {
            "r0": self.r_max,
            "hinge": self.hinge,
            "ssb0": self.r_max * self.unfished_ssb_per_recruit.sum(axis=1),
            "msy": catch[at_msy],
            "ssb_msy": self.long_term.ssb.sum(axis=1)[at_msy],
            "f_msy": self.long_term.f[at_msy],
            "f_msy_at_limit": best_f_position == len(LONG_TERM_F) - 1,
        }


def _require_homing(inputs: Inputs) -> None:
    for population, side in enumerate(SIDES):
        if not inputs.movement[population, 0, :, :, NATAL_ZONE[population]].any():
            raise InputError(f"no {side}ern spawner reaches its natal zone in quarter 1.", "data")


def _lowest_mean_effective_ssb(history: Sequence[Measures]) -> Array:
    """By population, the lowest mean over six years in a row."""
    effective_ssb = np.array([year["effective_ssb"][:, 0] for year in history[:-1]])
    windows = np.lib.stride_tricks.sliding_window_view(effective_ssb, _HINGE_YEARS, axis=0)
    lowest = np.asarray(windows.mean(axis=-1).min(axis=0))
    if not (lowest > 0).all():
        raise InputError(f"no {SIDES[lowest.argmin()]}ern spawner reaches its natal zone in quarter 1.", "data")
    return lowest
