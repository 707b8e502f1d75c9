"""The rules that aim at a multiple of the level in history: Itarget and Ltarget.

With x the recent mean, x0 the floor, xt the target and C the catch of history after the cut:

    TAC = C/2 x (1 + (x - x0) / (xt - x0))    above the floor
    TAC = C/2 x (x / x0)^2                    otherwise
"""

from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import attrs
import numpy as np
from attrs import frozen

from fishframe import Advice, InputError, ManagerView, Observations, RuleCurve, setting
from fishframe_hcr.dlmtool.history import Array, RuleWithHistory


@frozen(kw_only=True)
class _TargetRule(RuleWithHistory):
    """The rule, on any series."""

    _what: ClassVar[str]

    target: float = setting(..., "The target, as a multiple of the reference level", above=0)
    floor: float = setting(..., "Below this multiple of the reference level, the TAC falls with the square", above=0)

    def __attrs_post_init__(self) -> None:
        if self.target <= self.floor:
            raise InputError(f"is {self.target:g}, but must be above the floor, which is {self.floor:g}.", "target")

    @abstractmethod
    def _last_year(self, observations: Observations) -> int:
        """The last year that has been reported of the series."""

    @abstractmethod
    def _mean(self, observations: Observations, first: int, last: int, *, strictly: bool) -> Array:
        """The mean of the series in these years. Unless `strictly`, years without catch may be left out."""

    def step_meanings(self) -> Mapping[str, str]:
        return {
            "last_historical_year": "the last year of history",
            "reference": f"the {self._what} in the last {2 * self.years} years of history",
            "target_catch": f"the mean catch of the last {self.years} years of history, after the cut",
            "recent": f"the {self._what} in the last {self.years} years",
            "ratio": "recent over reference",
        }

    def fix(self, observations: Observations, year: int) -> Mapping[str, Array]:
        last = self._end_of_history(min(observations.last_year_of("catch"), self._last_year(observations)))
        first = last - 2 * self.years + 1
        reference = self._mean(observations, first, last, strictly=True)
        if not reference.all():
            raise InputError(f"the {self._what} is zero in {first} to {last}, so it gives no reference level.")
        catch = observations.window("catch", last - self.years + 1, last).mean(axis=0)
        last_year = np.full_like(catch, last)
        return {"last_historical_year": last_year, "reference": reference, "target_catch": (1 - self.cut) * catch}

    def advise(self, view: ManagerView) -> Advice:
        last = self._last_year(view.observations)
        recent = self._mean(view.observations, last - self.years + 1, last, strictly=view.explains)
        ratio = recent / view.fixed["reference"]
        tac = np.where(np.isnan(ratio), view.tac, view.fixed["target_catch"] * self._multiplier(ratio))
        return Advice(tac=tac, steps={"recent": recent, "ratio": ratio})

    def _multiplier(self, ratio: Array) -> Array:
        above_floor = 1 + (ratio - self.floor) / (self.target - self.floor)
        return np.where(ratio > self.floor, above_floor, (ratio / self.floor) ** 2) / 2

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve:
        now = np.asarray(advice.steps["ratio"]).item()
        ratio = np.union1d(np.linspace(0, 1.15 * max(self.target, now), 200), [self.floor])
        return RuleCurve(
            x_label=f"Recent {self._what} over its reference level",
            y_label="TAC (t)",
            x=ratio,
            y=view.fixed["target_catch"] * self._multiplier(ratio),
            point=(now, np.asarray(advice.tac)),
            marks={"floor": self.floor, "target": self.target},
        )


@frozen(kw_only=True)
class Itarget(_TargetRule):
    """DLMtool's Itarget: the catch of history when the index is at its target, and half of it at the floor.

    The reference level is the index's mean in the last 2n years of history.

    References
    ----------
    .. [1] Geromont and Butterworth (2015). Generic management procedures for data-poor fisheries: forecasting with few
       data. ICES J. Mar. Sci. 72, 251-261.
    .. [2] The R package DLMtool, version 6.0.7.

    Examples
    --------
    These are the settings of Itarget4.

    >>> import fishframe as ff
    >>> from fishframe_hcr import Itarget
    >>> procedure = ff.Procedure(rule=Itarget(index="survey", target=2.5, cut=0.3))
    >>> round(procedure.advise("my-data.csv").tac)
    366
    """

    _what: ClassVar[str] = "mean index"

    index: str = setting("index", "The name of the index")
    target: float = setting(1.5, "The target, as a multiple of the reference level", above=0)
    floor: float = setting(0.8, "Below this multiple of the reference level, the TAC falls with the square", above=0)

    def needs(self) -> set[str]:
        return {"catch", f"index:{self.index}"}

    def _last_year(self, observations: Observations) -> int:
        return observations.last_year_of(f"index:{self.index}")

    def _mean(self, observations: Observations, first: int, last: int, *, strictly: bool) -> Array:
        return np.asarray(observations.window(f"index:{self.index}", first, last).mean(axis=0))


@frozen(kw_only=True)
class Ltarget(_TargetRule):
    """DLMtool's Ltarget: the catch of history when the mean length is at its target, and half of it at the floor.

    The reference level is the mean of the yearly mean lengths in the last 2n years of history. In a simulation, a
    recent year without catch is left out of the mean. If all of them are, the previous TAC stands.

    References
    ----------
    .. [1] Geromont and Butterworth (2015). Generic management procedures for data-poor fisheries: forecasting with few
       data. ICES J. Mar. Sci. 72, 251-261.
    .. [2] The R package DLMtool, version 6.0.7.

    Examples
    --------
    A column of mean lengths can take the place of a sample. Here they do not change, so they are below the target.

    >>> import pandas as pd
    >>> import fishframe as ff
    >>> from fishframe_hcr import Ltarget
    >>> data = pd.read_csv("my-data.csv", comment="#").assign(mean_length=50)
    >>> procedure = ff.Procedure(rule=Ltarget(target=1.05))
    >>> round(procedure.advise(data).tac)
    773
    """

    _what: ClassVar[str] = "mean length"

    lengths: str = setting("lengths", "The name of the sample of the catch's lengths")
    target: float = setting(1.05, "The target, as a multiple of the reference level", above=0)
    floor: float = setting(0.9, "Below this multiple of the reference level, the TAC falls with the square", above=0)

    def needs(self) -> set[str]:
        return {"catch", f"lengths:{self.lengths}"}

    def takes_mean_length(self) -> bool:
        return True

    def _last_year(self, observations: Observations) -> int:
        return observations.samples[self.lengths].last_year

    def _mean(self, observations: Observations, first: int, last: int, *, strictly: bool) -> Array:
        sample = observations.samples[self.lengths]
        end = int(np.searchsorted(sample.years, last, side="right"))
        sample = attrs.evolve(sample, years=sample.years[:end], counts=sample.counts[:end], last_year=last)
        sample = sample.recent(last - first + 1)
        has_fish = sample.size > 0
        if strictly and not has_fish.all():
            year = sample.years[~has_fish.all(axis=1)][0]
            raise InputError(f'"{self.lengths}" has no fish in {year}, and the rule reads the years {first} to {last}.')
        total = sample.mean(if_empty=0.0).sum(axis=0)
        years = has_fish.sum(axis=0)
        return np.asarray(np.divide(total, years, out=np.full_like(total, np.nan), where=years > 0))
