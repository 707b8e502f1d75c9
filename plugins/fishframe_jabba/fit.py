"""What is kept of a JABBA fit."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from attrs import frozen

from fishframe import Index
from fishframe_jabba.production import FLOOR_IN_THE_FIT, Array, Curve


class Quantiles(NamedTuple):
    """One of JABBA's own summaries, by year: the median, and the limits of its 95% interval."""

    median: Array
    lower: Array
    upper: Array


class States(NamedTuple):
    """Each draw's own history, [draw, year]. Without trajectories in the file, it has only the last year."""

    biomass: Array
    f: Array
    process_error: Array | None
    """The log error with which each year starts. It is None without trajectories."""


@frozen(kw_only=True, eq=False)
class JabbaFit:
    source: str
    scenario: str
    model_type: str
    years: range
    catch: Array
    """As it was reported, by year."""
    curve: Curve
    p_lim: float
    states: States
    last_stock: Array
    """B/Bmsy in the last year by draw, as JABBA gives it. The next is its F/Fmsy."""
    last_harvest: Array
    summaries: Mapping[str, Quantiles]
    """By JABBA's names: B, F, BBmsy, FFmsy and BB0."""
    reference_points: Mapping[str, float]
    """JABBA's own medians: k, bmsy, fmsy and msy."""
    indices: Mapping[str, Index]
    catchability: Mapping[str, Array]
    """By index and draw."""
    estimated_catch: Array | None
    """The median by year, if the fit allowed for error in the catch."""
    notes: tuple[str, ...]
    """What bears on any result."""
    left_out: tuple[str, ...]
    """What the fit has and a projection lacks."""

    @property
    def has_trajectories(self) -> bool:
        return self.states.process_error is not None

    @property
    def years_with_draws(self) -> range:
        return self.years[-self.states.biomass.shape[1] :]

    def replayed(self) -> States:
        """Each draw's history again, from its first biomass, its catches and its process errors."""
        states = self.states
        if states.process_error is None:
            return states
        catch = states.f * states.biomass
        biomass = states.biomass.copy()
        for year in range(1, len(self.years)):
            before = biomass[:, year - 1]
            left = before + self.curve.production(before, self.p_lim) - catch[:, year - 1]
            biomass[:, year] = np.maximum(left, FLOOR_IN_THE_FIT * self.curve.k) * np.exp(states.process_error[:, year])
        return States(biomass, catch / biomass, states.process_error)
