"""Rules that read an index and need no assessment. I is the index's mean over its last few years."""

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fishframe import HCR, Advice, Limits, ManagerView, RuleCurve, fills_in_new_fields, setting


@fills_in_new_fields
@frozen(kw_only=True)
class _IndexRule(HCR):
    """A rule that compares one index with a reference level."""

    index: str = setting(..., "The name of the index")
    reference: float = setting(..., "The index's reference level, Iref", above=0)
    years: int = setting(2, "How many of the index's last years are averaged", unit="years", at_least=1)
    skip_gaps: bool = setting(False, "Whether those years may lack a value, which is then left out of the mean")

    def needs(self) -> set[str]:
        return {f"index:{self.index}"}

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def step_meanings(self) -> dict[str, str]:
        return {
            "recent": f"I, the index's mean in its last {self.years} years",
            "reference": "Iref, its reference level",
            "level": "I / Iref",
            "in_proportion": "The TAC in proportion to that, before the rule's own limit on change",
            "multiplier": "What the previous TAC is multiplied by",
        }

    def _level(self, view: ManagerView) -> NDArray[np.float64]:
        """The recent index over its reference level, I / Iref, by replicate."""
        return view.observations.recent_index(self.index, self.years, skip_gaps=self.skip_gaps) / self.reference

    def _steps_to(self, level: NDArray[np.float64]) -> dict[str, NDArray[np.float64] | float]:
        return {"recent": level * self.reference, "reference": self.reference, "level": level}


@frozen(kw_only=True)
class PseudoConstantCatch(_IndexRule):
    """A fixed TAC, cut in proportion when the index is below its reference (ICCAT 2025, section 5.1).

    Below the reference the TAC is tac x I / Iref, within `max_change` of the last one. At or above it, the TAC
    returns to `tac` in one step.

    References
    ----------
    .. [1] ICCAT (2025). Multi-stock tropical tuna MSE specification. Section 5.1.

    Examples
    --------
    The survey is well below its reference, so the TAC falls by the most that is allowed.

    >>> import fishframe as ff
    >>> from fishframe_hcr import PseudoConstantCatch
    >>> procedure = ff.Procedure(rule=PseudoConstantCatch(index="survey", reference=2.0, tac=1000))
    >>> round(procedure.advise("my-data.csv", previous=1000).tac)
    950
    """

    tac: float = setting(..., "The TAC while the index is at or above its reference", unit="t", at_least=0)
    max_change: float = setting(0.05, "Largest change between cycles while it is below", at_least=0, at_most=1)

    def advise(self, view: ManagerView) -> Advice:
        level = self._level(view)
        limits = Limits(max_increase=self.max_change, max_decrease=self.max_change)
        reduced_tac = limits.apply(self.tac * level, view.tac)
        steps = self._steps_to(level) | {"in_proportion": self.tac * np.minimum(level, 1)} if view.explains else {}
        return Advice(tac=np.where(level >= 1, self.tac, reduced_tac), steps=steps)

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve:
        level = self._level(view).item()
        return RuleCurve(
            x_label="I / Iref",
            y_label="TAC before the limit on change (t)",
            x=[0, 1, max(1.5, 1.1 * level)],
            y=[0, self.tac, self.tac],
            point=(level, self.tac * min(level, 1)),
        )


@frozen(kw_only=True)
class IndexBased(_IndexRule):
    """Step the TAC up or down when the index leaves a band around its reference (ICCAT 2025, section 5.2).

    The paper's TACmax is the procedure's `limits.max_tac`.

    References
    ----------
    .. [1] ICCAT (2025). Multi-stock tropical tuna MSE specification. Section 5.2.

    Examples
    --------
    The survey is more than 5% above its reference, so the TAC rises by one step.

    >>> import fishframe as ff
    >>> from fishframe_hcr import IndexBased
    >>> procedure = ff.Procedure(rule=IndexBased(index="survey", reference=1.0, band=0.05, step=0.1))
    >>> round(procedure.advise("my-data.csv", previous=1000).tac)
    1100
    """

    band: float = setting(0.05, "Half the band's width, as a share of the reference; alpha", at_least=0, below=1)
    step: float = setting(0.1, "The step, as a share of the last TAC; beta", at_least=0, at_most=1)

    def advise(self, view: ManagerView) -> Advice:
        level = self._level(view)
        direction = np.zeros_like(level)
        direction[level > 1 + self.band] = 1
        direction[level < 1 - self.band] = -1
        multiplier = 1 + direction * self.step
        steps = self._steps_to(level) | {"multiplier": multiplier} if view.explains else {}
        return Advice(tac=view.tac * multiplier, steps=steps)

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve:
        level = self._level(view).item()
        low = 1 - self.band
        high = 1 + self.band
        return RuleCurve(
            x_label="I / Iref",
            y_label="Multiplier of the previous TAC",
            x=[0, low, low, high, high, max(2, 1.1 * level)],
            y=np.repeat([1 - self.step, 1, 1 + self.step], 2),
            point=(level, advice.steps["multiplier"]),
        )
