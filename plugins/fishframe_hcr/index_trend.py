"""A rule that follows the trend of an index."""

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fishframe import HCR, Advice, ManagerView, RuleCurve, setting


@frozen(kw_only=True)
class IndexTrend(HCR):
    """Move the TAC with the trend of an index, up to a largest step.

    With r the index's mean in its last `years` years, over its mean in the `earlier_years` before those,
    TAC = last TAC x (1 + step x clip((r - 1) / full_step_at, -1, 1)).
    If `step` equals `full_step_at`, the TAC is multiplied by r, within that step. FLBEIA calls this rule annexIVHCR
    of type 4, and those two settings beta and alpha.

    Examples
    --------
    >>> import fishframe as ff
    >>> from fishframe_hcr import IndexTrend
    >>> procedure = ff.Procedure(rule=IndexTrend(index="survey", step=0.15, full_step_at=0.2))
    >>> round(procedure.advise("my-data.csv", previous=1000).tac)
    986
    """

    index: str = setting(..., "The name of the index")
    years: int = setting(2, "How many of the index's last years are averaged", unit="years", at_least=1)
    earlier_years: int = setting(3, "How many years before those they are compared with", unit="years", at_least=1)
    step: float = setting(0.15, "The largest change, as a share of the last TAC", at_least=0, at_most=1)
    full_step_at: float = setting(0.2, "The change in the index that gives that step; 0.2 is 20%", above=0)

    def needs(self) -> set[str]:
        return {f"index:{self.index}"}

    def advise(self, view: ManagerView) -> Advice:
        data = view.observations
        recent = data.recent_index(self.index, self.years)
        data.recent_index(self.index, self.years + self.earlier_years)  # This refuses an index that lacks a year.
        earlier = data.indices[self.index][-self.years - self.earlier_years : -self.years].mean(axis=0)
        # An index that was at zero has either risen without bound, or shows no fish at all.
        ratio = np.divide(recent, earlier, out=np.where(recent > 0, np.inf, 0.0), where=earlier > 0)
        multiplier = self._multiplier(ratio)
        steps = {"recent": recent, "earlier": earlier, "ratio": ratio, "multiplier": multiplier}
        return Advice(tac=view.tac * multiplier, steps=steps)

    def step_meanings(self) -> dict[str, str]:
        return {
            "recent": f"The index's mean in its last {self.years} years",
            "earlier": f"Its mean in the {self.earlier_years} years before those",
            "ratio": "r, the first over the second",
            "multiplier": "What the previous TAC is multiplied by",
        }

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve:
        ratio = np.asarray(advice.steps["ratio"]).item()
        high = 1 + self.full_step_at
        ratios = np.array([0, max(1 - self.full_step_at, 0), high, 1.3 * max(high, ratio)])
        return RuleCurve(
            x_label="Recent index / earlier index",
            y_label="Multiplier of the previous TAC",
            x=ratios,
            y=self._multiplier(ratios),
            point=(ratio, advice.steps["multiplier"]),
        )

    def _multiplier(self, ratio: NDArray[np.float64]) -> NDArray[np.float64]:
        return 1 + self.step * np.clip((ratio - 1) / self.full_step_at, -1, 1)
