"""ICES's rb rule, method 2.3."""

import numpy as np
from attrs import frozen

from fishframe import Advice, ManagerView, RuleCurve, setting
from fishframe_ices.category_3.parts import SafeguardedRule, Steps, index_trend


@frozen(kw_only=True)
class Rb(SafeguardedRule):
    """ICES's rb rule, for a stock with an index and no usable lengths: previous advice x r x b x m.

    r is the index's trend, and b = min(1, last index / trigger). The trigger is fixed at the first use. The change
    is limited only while b = 1. The rule has no target: with a flat index, the advice falls in every cycle.

    References
    ----------
    .. [1] The R package cat3advice.

    Examples
    --------
    With m = 0.5 the advice would halve, but the rule's own limit holds the fall to 30%.

    >>> import fishframe as ff
    >>> from fishframe_ices import Rb
    >>> advice = ff.Procedure(rule=Rb(index="survey")).advise("my-data.csv", previous=1000)
    >>> print(f"r is {advice.steps['r']:.2f}, b is {advice.steps['b']:.2f}, and the advice is {advice.tac:.0f} t.")
    r is 0.98, b is 1.00, and the advice is 700 t.
    """

    recent_years: int = setting(2, "How many of the index's last years are averaged", unit="years", at_least=1)
    earlier_years: int = setting(3, "How many years before those they are compared with", unit="years", at_least=1)
    m: float = setting(0.5, "The precautionary multiplier", above=0)

    def advise(self, view: ManagerView) -> Advice:
        recent, earlier, r = index_trend(view, self.index, self.recent_years, self.earlier_years)
        index = view.observations.last(f"index:{self.index}", 1)[0]
        b = self._safeguard(view, index)
        before_limits = view.tac * r * b * self.m
        tac = self._limited(before_limits, view.tac, b)
        steps: Steps = {"recent": recent, "earlier": earlier, "r": r, "index": index, "b": b, "m": self.m}
        return Advice(tac=tac, steps=steps | {"tac_before_limits": before_limits} | self._landings(tac))

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve:
        without_b = view.tac * advice.steps["r"] * self.m
        return self._safeguard_curve(view, np.asarray(advice.steps["index"]), without_b, np.asarray(advice.tac))
