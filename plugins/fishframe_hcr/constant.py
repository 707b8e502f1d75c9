"""Rules that do not respond to the stock."""

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from fishframe import HCR, Advice, InputError, ManagerView, RuleCurve, setting


def level_line(label: str, level: ArrayLike) -> RuleCurve:
    """The figure of a rule that gives the same whatever the state of the stock."""
    return RuleCurve(x_label="Any state of the stock", y_label=label, x=[0, 2], y=np.full(2, level), point=(1, level))


@frozen(kw_only=True)
class ConstantCatch(HCR):
    """The same TAC every year.

    Examples
    --------
    The mean SSB/SSBmsy of a made-up stock, after six years at 3,000 t.

    >>> import fishframe as ff
    >>> from fishframe_hcr import ConstantCatch
    >>> model = ff.load_study(ff.new_study("demo.toml", force=True)).operating_model
    >>> procedure = ff.Procedure(rule=ConstantCatch(tac=3000))
    >>> study = ff.Study(operating_model=model, procedures={"mine": procedure}, years=6, replicates=10)
    >>> results = ff.run(study, workers=1)
    >>> round(results.ssb_ratio.isel(year=-1).mean().item(), 1)
    1.2
    """

    tac: float = setting(..., "The TAC", unit="t", at_least=0)

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def advise(self, view: ManagerView) -> Advice:
        return Advice(tac=self.tac)

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve:
        return level_line("TAC (t)", self.tac)


@frozen(kw_only=True)
class ConstantEffort(HCR):
    """The same effort every year.

    Examples
    --------
    The mean SSB/SSBmsy of a made-up stock, after six years at 80% of the recent effort.

    >>> import fishframe as ff
    >>> from fishframe_hcr import ConstantEffort
    >>> model = ff.load_study(ff.new_study("demo.toml", force=True)).operating_model
    >>> procedure = ff.Procedure(rule=ConstantEffort(effort=0.8))
    >>> study = ff.Study(operating_model=model, procedures={"mine": procedure}, years=6, replicates=10)
    >>> results = ff.run(study, workers=1)
    >>> round(results.ssb_ratio.isel(year=-1).mean().item(), 1)
    1.2
    """

    effort: float = setting(1.0, "A multiple of recent effort", at_least=0)

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def advise(self, view: ManagerView) -> Advice:
        return Advice(effort=self.effort)

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve:
        return level_line("Effort (recent = 1)", self.effort)


@frozen(kw_only=True)
class ConstantF(HCR):
    """The same F every year, given outright or as a multiple of the estimated Fmsy.

    Examples
    --------
    The rule advises 75% of Fmsy, which is known exactly here, and the fleet fishes at that rate.

    >>> import fishframe as ff
    >>> from fishframe_hcr import ConstantF
    >>> model = ff.load_study(ff.new_study("demo.toml", force=True)).operating_model
    >>> procedure = ff.Procedure(estimator=ff.PerfectKnowledge(), rule=ConstantF(f_ratio=0.75))
    >>> study = ff.Study(operating_model=model, procedures={"mine": procedure}, years=6, replicates=10)
    >>> results = ff.run(study, workers=1)
    >>> round(results.f_ratio.isel(year=-1).mean().item(), 2)
    0.75
    """

    f: float | None = setting(None, "F as the stock measures it; give this or f_ratio", unit="per year", at_least=0)
    f_ratio: float | None = setting(None, "F as a multiple of Fmsy; needs an estimator", at_least=0)

    def __attrs_post_init__(self) -> None:
        if (self.f is None) == (self.f_ratio is None):
            raise InputError("give either f or f_ratio, and not both.")

    def needs(self) -> set[str]:
        return set() if self.f_ratio is None else {"f_msy"}

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def advise(self, view: ManagerView) -> Advice:
        if self.f_ratio is None:
            return Advice(f=self.f)
        return Advice(
            f=self.f_ratio * view.estimate.f_msy, f_measure=view.estimate.f_measure, steps={"multiple": self.f_ratio}
        )

    def step_meanings(self) -> dict[str, str]:
        return {"multiple": "F as a multiple of Fmsy"}

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve:
        assert advice.f is not None
        return level_line("F", advice.f)
