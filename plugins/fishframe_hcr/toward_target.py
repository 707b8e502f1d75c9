"""A rule that steers any number of an estimate toward a target."""

from collections.abc import Mapping

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fishframe import HCR, Advice, ManagerView, RuleCurve, setting


@frozen(kw_only=True)
class TowardTarget(HCR):
    """Raise the TAC when an estimate, such as SPR, is above its target, and lower it when it is below.

    TAC = last TAC x (1 + gain x (value / target - 1)), and at least zero. The value must be one that falls with
    heavier fishing. No commission has adopted this rule.

    Examples
    --------
    LBSPR estimates an SPR below the target of 50%, so the TAC falls.

    >>> import fishframe as ff
    >>> from fishframe_hcr import TowardTarget
    >>> from fishframe_lbspr import Lbspr
    >>> estimator = Lbspr(linf=80, m_over_k=1.5, l50=40, l95=50)
    >>> procedure = ff.Procedure(estimator=estimator, rule=TowardTarget(of="spr", target=0.5, gain=0.3))
    >>> advice = procedure.advise("my-lengths", previous=1000)
    >>> print(f"SPR is {advice.steps['spr']:.2f}, and the TAC is about {round(advice.tac, -1):.0f} t.")
    SPR is 0.40, and the TAC is about 940 t.
    """

    of: str = setting("b_ratio", "The number in the estimate, such as spr or mean_over_lf_m")
    target: float = setting(1.0, "The value at which the TAC stays as it is", above=0)
    gain: float = setting(1.0, "The change in the TAC for each 1% from the target, in percent", at_least=0)

    def needs(self) -> set[str]:
        return {self.of}

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def step_meanings(self) -> Mapping[str, str]:
        return {
            "ratio": f"the ratio of {self.of} to its target",
            "multiplier": "what the previous TAC is multiplied by",
        }

    def advise(self, view: ManagerView) -> Advice:
        ratio = view.estimate.number(self.of) / self.target
        multiplier = self._multiplier(ratio)
        return Advice(tac=view.tac * multiplier, steps={"ratio": ratio, "multiplier": multiplier})

    def _multiplier(self, ratio: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.maximum(1 + self.gain * (ratio - 1), 0.0)

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve:
        now = view.estimate.number(self.of).item()
        values = np.linspace(0, max(2 * self.target, 1.2 * now), 200)
        return RuleCurve(
            x_label=self.of,
            y_label="TAC before limits (t)",
            x=values,
            y=view.tac * self._multiplier(values / self.target),
            point=(now, np.asarray(advice.tac)),
            marks={"target": self.target},
        )
