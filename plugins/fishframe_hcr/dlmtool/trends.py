"""The rules that follow the trend of an index: Islope, GB_slope and Iratio."""

from collections.abc import Mapping

import numpy as np
from attrs import frozen

from fishframe import HCR, Advice, InputError, ManagerView, Observations, RealData, RuleCurve, setting
from fishframe_hcr.dlmtool.history import Array, RuleWithHistory

_SLOPE = "the slope of the log of the index, per year"
_LAST_CATCH = "the catch of the last year"


def _log_slope(view: ManagerView, index: str, years: int) -> Array:
    """The least-squares slope of log index on year.

    Zero has no log. Real data with one are refused. A simulation must go on, so it takes the steepest fall.
    """
    values = view.observations.last(f"index:{index}", years)
    is_zero = values == 0
    if view.explains and is_zero.any():
        year = view.observations.last_year_of(f"index:{index}") - years + 1 + is_zero.any(axis=1).argmax()
        raise InputError(f'the index "{index}" is zero in {year}, and the rule needs its log.')
    from_middle = np.arange(years) - (years - 1) / 2
    slope = (from_middle[:, None] * np.log(np.where(is_zero, 1.0, values))).sum(axis=0) / (from_middle**2).sum()
    return np.where(is_zero.any(axis=0), -np.inf, slope)


def _slopes_around(advice: Advice) -> Array:
    reach = max(0.4, 1.3 * abs(np.asarray(advice.steps["slope"]).item()))
    return np.linspace(-reach, reach, 201)


def _slope_curve(slopes: Array, tac: Array, advice: Advice) -> RuleCurve:
    point = (advice.steps["slope"], np.asarray(advice.tac))
    return RuleCurve(x_label="Slope of the log of the index", y_label="TAC (t)", x=slopes, y=tac, point=point)


@frozen(kw_only=True)
class Islope(RuleWithHistory):
    """DLMtool's Islope: TAC = start x (1 + gain x the slope of the log of the index), and at least zero.

    The start is the previous TAC. Until the data run more than one year past history, it is (1 - cut) x the mean of
    the last n catches.

    References
    ----------
    .. [1] Geromont and Butterworth (2015). Generic management procedures for data-poor fisheries: forecasting with few
       data. ICES J. Mar. Sci. 72, 251-261.
    .. [2] The R package DLMtool, version 6.0.7.

    Examples
    --------
    These are the settings of Islope4.

    >>> import fishframe as ff
    >>> from fishframe_hcr import Islope
    >>> procedure = ff.Procedure(rule=Islope(index="survey", gain=0.2, cut=0.4))
    >>> round(procedure.advise("my-data.csv").tac)
    554
    """

    index: str = setting("index", "The name of the index")
    gain: float = setting(0.4, "How strongly the TAC follows the slope; lambda", above=0)
    cut: float = setting(0.2, "The share by which the mean catch is cut", at_least=0, at_most=1)

    def needs(self) -> set[str]:
        return {"catch", f"index:{self.index}"}

    def step_meanings(self) -> Mapping[str, str]:
        return {
            "last_historical_year": "the last year of history",
            "slope": _SLOPE,
            "start": "the previous TAC, or at first the mean catch after the cut",
        }

    def for_real_data(self, data: RealData) -> HCR:
        data.note(
            "Until the data run more than one year past history, Islope starts from the mean catch, and does not read "
            "the previous TAC."
        )
        return super().for_real_data(data)

    def fix(self, observations: Observations, year: int) -> Mapping[str, Array]:
        last_year = self._end_of_history(observations.last_year_of("catch"))
        return {"last_historical_year": np.full(observations.catch.shape[1], float(last_year))}

    def advise(self, view: ManagerView) -> Advice:
        slope = _log_slope(view, self.index, self.years)
        start = view.tac
        if view.observations.last_year_of("catch") <= view.fixed["last_historical_year"][0] + 1:
            start = (1 - self.cut) * view.observations.last("catch", self.years).mean(axis=0)
        return Advice(tac=start * self._multiplier(slope), steps={"slope": slope, "start": start})

    def _multiplier(self, slope: Array) -> Array:
        return np.maximum(1 + self.gain * slope, 0.0)

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve:
        slopes = _slopes_around(advice)
        return _slope_curve(slopes, advice.steps["start"] * self._multiplier(slopes), advice)


@frozen(kw_only=True)
class GbSlope(HCR):
    """DLMtool's GB_slope: TAC = last catch x (1 + gain x the slope of the log of the index), within 20% of that catch.

    References
    ----------
    .. [1] Geromont and Butterworth (2015). Generic management procedures for data-poor fisheries: forecasting with few
       data. ICES J. Mar. Sci. 72, 251-261.
    .. [2] The R package DLMtool, version 6.0.7.

    Examples
    --------
    >>> import fishframe as ff
    >>> from fishframe_hcr import GbSlope
    >>> procedure = ff.Procedure(rule=GbSlope(index="survey"))
    >>> round(procedure.advise("my-data.csv").tac)
    1110
    """

    index: str = setting("index", "The name of the index")
    years: int = setting(5, "How many of the index's last years give the slope", unit="years", at_least=2)
    gain: float = setting(1.0, "How strongly the TAC follows the slope; lambda", above=0)
    max_change: float = setting(0.2, "The largest change from the last catch", at_least=0, at_most=1)

    def needs(self) -> set[str]:
        return {"catch", f"index:{self.index}"}

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def step_meanings(self) -> Mapping[str, str]:
        return {"slope": _SLOPE, "last_catch": _LAST_CATCH}

    def advise(self, view: ManagerView) -> Advice:
        slope = _log_slope(view, self.index, self.years)
        last_catch = view.observations.last("catch", 1)[0]
        before_limits = last_catch * np.maximum(1 + self.gain * slope, 0.0)
        steps = {"slope": slope, "last_catch": last_catch, "tac_before_limits": before_limits}
        return Advice(tac=last_catch * self._multiplier(slope), steps=steps)

    def _multiplier(self, slope: Array) -> Array:
        return 1 + np.clip(self.gain * slope, -self.max_change, self.max_change)

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve:
        slopes = _slopes_around(advice)
        return _slope_curve(slopes, advice.steps["last_catch"] * self._multiplier(slopes), advice)


@frozen(kw_only=True)
class Iratio(HCR):
    """DLMtool's Iratio: TAC = last catch x the mean of the last 2 index values / the mean of the 3 before.

    References
    ----------
    .. [1] The R package DLMtool, version 6.0.7.

    Examples
    --------
    >>> import fishframe as ff
    >>> from fishframe_hcr import Iratio
    >>> procedure = ff.Procedure(rule=Iratio(index="survey"))
    >>> round(procedure.advise("my-data.csv").tac)
    1109
    """

    index: str = setting("index", "The name of the index")
    recent_years: int = setting(2, "How many of the index's last years are averaged", unit="years", at_least=1)
    earlier_years: int = setting(3, "How many years before those they are compared with", unit="years", at_least=1)

    def needs(self) -> set[str]:
        return {"catch", f"index:{self.index}"}

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def step_meanings(self) -> Mapping[str, str]:
        return {
            "recent": "the mean of the index in its last years",
            "earlier": "the mean of the index in the years before those",
            "ratio": "recent over earlier",
            "last_catch": _LAST_CATCH,
        }

    def advise(self, view: ManagerView) -> Advice:
        values = view.observations.last(f"index:{self.index}", self.earlier_years + self.recent_years)
        recent = values[self.earlier_years :].mean(axis=0)
        earlier = values[: self.earlier_years].mean(axis=0)
        if view.explains and not earlier.all():
            last = view.observations.last_year_of(f"index:{self.index}") - self.recent_years
            years = f"{last - self.earlier_years + 1} to {last}"
            raise InputError(f'the index "{self.index}" is zero in all of {years}, so it has no trend.')
        # A simulation must go on, so it takes such a ratio as 1.
        ratio = np.divide(recent, earlier, out=np.ones_like(recent), where=earlier > 0)
        last_catch = view.observations.last("catch", 1)[0]
        steps = {"recent": recent, "earlier": earlier, "ratio": ratio, "last_catch": last_catch}
        return Advice(tac=last_catch * ratio, steps=steps)

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve:
        now = np.asarray(advice.steps["ratio"]).item()
        ratio = np.array([0, max(2, 1.2 * now)])
        tac = advice.steps["last_catch"] * ratio
        point = (now, np.asarray(advice.tac))
        return RuleCurve(x_label="Recent index over earlier index", y_label="TAC (t)", x=ratio, y=tac, point=point)
