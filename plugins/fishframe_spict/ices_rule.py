"""ICES's advice rule for stocks that are assessed with SPiCT."""

from collections.abc import Mapping

import numpy as np
from attrs import frozen

from fishframe import HCR, Advice, InputError, ManagerView, RuleCurve, setting
from fishframe_spict.production import Array


@frozen(kw_only=True)
class IcesSpictRule(HCR):
    """ICES's rule for category 2 stocks: Fmsy, less in proportion below the trigger, and no fishing below the limit.

    The TAC is the estimator's catch at that F. ICES takes the 35th percentile, which is SPiCT's setting `percentile`.

    References
    ----------
    .. [1] Pedersen and Berg (2017). A stochastic surplus production model in continuous time. Fish Fish. 18, 226-243.

    Examples
    --------
    >>> import fishframe as ff
    >>> from fishframe_spict import IcesSpictRule, Spict
    >>> procedure = ff.Procedure(estimator=Spict(percentile=35, steps_a_year=4), rule=IcesSpictRule())
    >>> print(f"The advice is about {round(procedure.advise('my-data.csv').tac, -1):.0f} t.")
    The advice is about 960 t.
    """

    trigger: float = setting(0.5, "B/Bmsy below which F falls in proportion to biomass", above=0)
    limit: float = setting(0.3, "B/Bmsy below which F is zero", at_least=0)

    def __attrs_post_init__(self) -> None:
        if self.limit > self.trigger:
            raise InputError(f"is {self.limit:g}, but must be at most the trigger, {self.trigger:g}.", "limit")

    def needs(self) -> set[str]:
        return {"b_ratio", "f_msy", "catch_at"}

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def step_meanings(self) -> Mapping[str, str]:
        return {
            "f_target": "F from the rule",
            "f_multiplier": "that F over the F as the advice starts",
            "median_catch": "median catch at that F",
            "sd_log_catch": "standard error of the log of that catch",
        }

    def advise(self, view: ManagerView) -> Advice:
        estimate = view.estimate
        f = self._share_of_f_msy(estimate.b_ratio) * estimate.f_msy
        steps = {"f_target": f}
        if view.explains:
            from fishframe_spict.loop.estimate import SpictEstimate

            if isinstance(estimate, SpictEstimate):
                steps |= estimate.catch_steps(f)
        return Advice(tac=estimate.catch_at(f), steps=steps)

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve:
        b_ratio = view.estimate.b_ratio
        return RuleCurve(
            x_label="B/Bmsy as the advice starts",
            y_label="F/Fmsy",
            x=[0.0, self.limit, self.limit, self.trigger, 1.2 * max(1.0, self.trigger, b_ratio[0])],
            y=[0.0, 0.0, self.limit / self.trigger, 1.0, 1.0],
            point=(b_ratio, self._share_of_f_msy(b_ratio)),
            marks={"limit": self.limit, "trigger": self.trigger},
        )

    def _share_of_f_msy(self, b_ratio: Array) -> Array:
        return np.where(b_ratio < self.limit, 0.0, np.minimum(1.0, b_ratio / self.trigger))
