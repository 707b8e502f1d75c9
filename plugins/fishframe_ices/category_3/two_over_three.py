"""ICES's "2 over 3" rule, method 3.2 of 2012."""

from collections.abc import Mapping

import numpy as np
from attrs import frozen

from fishframe import HCR, Advice, InputError, ManagerView, RealData, RuleCurve, setting
from fishframe_ices.category_3.lengths import Array
from fishframe_ices.category_3.parts import MEANINGS, Steps, index_trend

_BUFFER = 0.8


@frozen(kw_only=True)
class TwoOverThree(HCR):
    """ICES's "2 over 3" rule: the previous advice times the index's trend, which is kept between 0.8 and 1.2.

    The precautionary buffer multiplies the result by 0.8. It comes after the cap, so the fall can be 36%.

    References
    ----------
    .. [1] The R package icesAdvice.

    Examples
    --------
    >>> import fishframe as ff
    >>> from fishframe_ices import TwoOverThree
    >>> procedure = ff.Procedure(rule=TwoOverThree(index="survey", buffer=True))
    >>> round(procedure.advise("my-data.csv", previous=1000).tac)
    785
    """

    index: str = setting("index", "The name of the biomass index")
    recent_years: int = setting(2, "How many of the index's last years are averaged", unit="years", at_least=1)
    earlier_years: int = setting(3, "How many years before those they are compared with", unit="years", at_least=1)
    cap: float = setting(0.2, "The largest change that the trend may make", at_least=0, at_most=1)
    buffer: bool = setting(False, "Whether the precautionary buffer of 20% applies")
    buffer_once: bool = setting(False, "Whether the buffer applies only at the first use, and not in every cycle")
    catch_years: int | None = setting(
        None, "The first use starts from the mean catch of this many years, not the previous advice", at_least=1
    )

    def __attrs_post_init__(self) -> None:
        if self.buffer_once and not self.buffer:
            raise InputError("has no effect without buffer = true.", "buffer_once")

    def needs(self) -> set[str]:
        needs = {f"index:{self.index}"}
        return needs if self.catch_years is None else needs | {"catch"}

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def step_meanings(self) -> Mapping[str, str]:
        return MEANINGS | {
            "ratio": MEANINGS["r"],
            "buffer": "the precautionary buffer, or 1 if it does not apply",
            "multiplier": "the ratio within its cap, times the buffer",
            "start": "the previous advice, or the mean catch that stands in for it",
        }

    def for_real_data(self, data: RealData) -> HCR:
        data.note('The usual cycle of two years for "2 over 3" is our assumption. management.interval sets the cycle.')
        return self

    def advise(self, view: ManagerView) -> Advice:
        recent, earlier, ratio = index_trend(view, self.index, self.recent_years, self.earlier_years)
        is_first_use = view.year == view.first_year
        start = view.tac
        if is_first_use and self.catch_years is not None:
            start = view.observations.last("catch", self.catch_years).mean(axis=0)
        buffer = _BUFFER if self.buffer and (is_first_use or not self.buffer_once) else 1.0
        multiplier = self._capped(ratio) * buffer
        steps: Steps = {"recent": recent, "earlier": earlier, "ratio": ratio, "buffer": buffer}
        steps |= {"multiplier": multiplier, "start": start, "tac_before_limits": start * ratio * buffer}
        return Advice(tac=start * multiplier, steps=steps)

    def _capped(self, ratio: Array) -> Array:
        return np.clip(ratio, 1 - self.cap, 1 + self.cap)

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve:
        now = np.asarray(advice.steps["ratio"]).item()
        ratio = np.array([0, 1 - self.cap, 1 + self.cap, max(2, 1.2 * now)])
        tac = advice.steps["start"] * self._capped(ratio) * advice.steps["buffer"]
        point = (now, np.asarray(advice.tac))
        return RuleCurve(x_label="Recent index over earlier index", y_label="Advice (t)", x=ratio, y=tac, point=point)
