"""Rules that read an index and need no assessment. I is the index's mean over its last few years."""

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fishframe import HCR, Advice, Limits, ManagerView, setting


@frozen(kw_only=True)
class _IndexRule(HCR):
    """A rule that compares one index with a reference level."""

    index: str = setting(..., "The name of the index")
    reference: float = setting(..., "The index's reference level, Iref", above=0)
    years: int = setting(2, "How many of the index's last years are averaged", unit="years", at_least=1)

    def needs(self) -> set[str]:
        return {f"index:{self.index}"}

    def _level(self, view: ManagerView) -> NDArray[np.float64]:
        """The recent index over its reference level, I / Iref, by replicate."""
        return view.observations.recent_index(self.index, self.years) / self.reference


@frozen(kw_only=True)
class PseudoConstantCatch(_IndexRule):
    """A fixed TAC, cut in proportion when the index is below its reference (ICCAT 2025, section 5.1).

    Below the reference the TAC is tac x I / Iref, within `max_change` of the last one. At or above it, the TAC
    returns to `tac` in one step.
    """

    tac: float = setting(..., "The TAC while the index is at or above its reference", unit="t", at_least=0)
    max_change: float = setting(0.05, "Largest change between cycles while it is below", at_least=0, at_most=1)

    def advise(self, view: ManagerView) -> Advice:
        level = self._level(view)
        limits = Limits(max_increase=self.max_change, max_decrease=self.max_change)
        reduced_tac = limits.apply(self.tac * level, view.tac)
        return Advice(tac=np.where(level >= 1, self.tac, reduced_tac))


@frozen(kw_only=True)
class IndexBased(_IndexRule):
    """Step the TAC up or down when the index leaves a band around its reference (ICCAT 2025, section 5.2).

    The paper's TACmax is the procedure's `limits.max_tac`.
    """

    band: float = setting(0.05, "Half the band's width, as a share of the reference; alpha", at_least=0, below=1)
    step: float = setting(0.1, "The step, as a share of the last TAC; beta", at_least=0, at_most=1)

    def advise(self, view: ManagerView) -> Advice:
        level = self._level(view)
        direction = np.zeros_like(level)
        direction[level > 1 + self.band] = 1
        direction[level < 1 - self.band] = -1
        return Advice(tac=view.tac * (1 + direction * self.step))
