"""The harvest control rule of IOTC's bigeye procedure."""

from collections.abc import Mapping

import numpy as np
from attrs import frozen

from fishframe import HCR, Advice, InputError, ManagerView, RealData, RuleCurve, setting
from fishframe_iotc.model import Array

_LEAST_F = 0.0001


@frozen(kw_only=True)
class BigeyeRule(HCR):
    """The hockey stick of IOTC's bigeye procedure (Resolution 22/03).

    F is `tuning` times the model's proxy for Fmsy, and falls in a line from the threshold to the limit. If the index
    has collapsed, the fit is not used, and the TAC is cut.

    References
    ----------
    .. [1] IOTC's Resolution 22/03. The method follows its owners' code, since the resolution's text was not seen.

    Examples
    --------
    The adopted procedure also keeps the TAC within 15% of the previous one.

    >>> import fishframe as ff
    >>> from fishframe_iotc import BigeyeModel, BigeyeRule
    >>> limits = ff.Limits(max_increase=0.15, max_decrease=0.15)
    >>> procedure = ff.Procedure(estimator=BigeyeModel(index="survey"), rule=BigeyeRule(), limits=limits)
    >>> round(procedure.advise("my-data.csv", previous=900).tac)
    1035
    """

    tuning: float = setting(3.718027, "F above the threshold, as a multiple of -ln(1 - MSY / K)", above=0)
    b_threshold: float = setting(0.4, "B/K at which F starts to fall", above=0)
    b_limit: float = setting(0.1, "B/K at and below which F is 0.0001", at_least=0)
    collapse: float = setting(0.1, "The index has collapsed below this share of its first values", at_least=0, below=1)
    cut: float = setting(0.15, "The cut in the TAC after such a collapse", at_least=0, at_most=1)

    def __attrs_post_init__(self) -> None:
        if self.b_limit >= self.b_threshold:
            raise InputError(f"is {self.b_limit:g}, but must be below b_threshold, {self.b_threshold:g}.", "b_limit")

    def needs(self) -> set[str]:
        return {"b_used_over_k", "f_proxy", "index_ratio", "catch_at"}

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def step_meanings(self) -> Mapping[str, str]:
        return {
            "f_advised": "F from the hockey stick",
            "collapsed": "1 if the index has collapsed, so that the TAC is cut whatever the fit says",
        }

    def for_real_data(self, data: RealData) -> HCR:
        data.note(
            "IOTC tuned this rule for Indian Ocean bigeye. Its usual cycle of three years is recalled, and was not "
            "seen in a source. management.interval sets the cycle."
        )
        return self

    def advise(self, view: ManagerView) -> Advice:
        estimate = view.estimate
        f = self._f(estimate.number("b_used_over_k"), estimate.number("f_proxy"))
        has_collapsed = estimate.number("index_ratio") < self.collapse
        return Advice(
            tac=np.where(has_collapsed, (1 - self.cut) * view.tac, estimate.catch_at(f)),
            despite_failed_fit=has_collapsed,
            steps={"f_advised": f, "collapsed": has_collapsed.astype(float)},
        )

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve | None:
        if np.any(advice.despite_failed_fit):
            return None
        depletion = view.estimate.number("b_used_over_k")
        corners = np.array([0.0, self.b_limit, self.b_threshold, max(1.0, self.b_threshold, depletion[0])])
        return RuleCurve(
            x_label="Biomass used, over K",
            y_label="F",
            x=corners,
            y=self._f(corners, view.estimate.number("f_proxy")),
            point=(depletion, advice.steps["f_advised"]),
            marks={"limit": self.b_limit, "threshold": self.b_threshold},
        )

    def _f(self, depletion: Array, f_proxy: Array) -> Array:
        share = np.interp(depletion, [self.b_limit, self.b_threshold], [0.0, 1.0])
        return np.where(depletion <= self.b_limit, _LEAST_F, self.tuning * f_proxy * share)
