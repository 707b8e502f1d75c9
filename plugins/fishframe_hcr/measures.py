"""A rule that adds further measures to another rule's advice."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fishframe import HCR, Advice, InputError, ManagerView, Observations, RealData, RuleCurve, TableSpec, setting


@frozen(kw_only=True)
class WithMeasures(HCR):
    """Another rule's advice, with an effort for some fleets, a size limit, or both.

    Examples
    --------
    A constant TAC with a size limit of 45 cm, where 80% of the released fish live. The result is the mean SSB/SSBmsy
    after six years.

    >>> import fishframe as ff
    >>> from fishframe_hcr import ConstantCatch, WithMeasures
    >>> model = ff.load_study(ff.new_study("demo.toml", force=True)).operating_model
    >>> procedure = ff.Procedure(rule=WithMeasures(main=ConstantCatch(tac=3000), size_limit=45))
    >>> study = ff.Study(operating_model=model, procedures={"mine": procedure}, years=6, replicates=10)
    >>> results = ff.run(study, settings={"operating_model.release_survival.snapper": 0.8}, workers=1)
    >>> round(results.ssb_ratio.isel(year=-1).mean().item(), 1)
    1.3
    """

    main: HCR = setting(..., "The rule for the fleets that have no effort of their own")
    fleet_effort: dict[str, float] = setting({}, "By fleet, a multiple of recent effort in place of a TAC", at_least=0)
    size_limit: float | None = setting(None, "The length below which no fish may be landed", unit="cm", at_least=0)

    def __attrs_post_init__(self) -> None:
        if both := self.main.fleets_on_effort() & set(self.fleet_effort):
            raise InputError("is also advised by the main rule. Give it only once.", f"fleet_effort.{min(both)}")
        if self.size_limit is not None and self.main.sets_size_limit():
            raise InputError("is also advised by the main rule. Give it only once.", "size_limit")

    def needs(self) -> set[str]:
        return self.main.needs()

    def handles_gaps(self) -> set[str]:
        return self.main.handles_gaps()

    def fleets_on_effort(self) -> set[str]:
        return self.main.fleets_on_effort() | set(self.fleet_effort)

    def sets_size_limit(self) -> bool:
        return self.size_limit is not None or self.main.sets_size_limit()

    def takes_mean_length(self) -> bool:
        return self.main.takes_mean_length()

    def fix(self, observations: Observations, year: int) -> Mapping[str, NDArray[np.float64]]:
        return self.main.fix(observations, year)

    def for_real_data(self, data: RealData) -> HCR:
        return attrs.evolve(self, main=self.main.for_real_data(data))

    def step_meanings(self) -> Mapping[str, str]:
        return self.main.step_meanings()

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve | None:
        return self.main.curve(view, advice)

    def tables(self, view: ManagerView, advice: Advice) -> Sequence[TableSpec]:
        return self.main.tables(view, advice)

    def advise(self, view: ManagerView) -> Advice:
        advice = self.main.advise(view)
        size_limit = advice.size_limit if self.size_limit is None else self.size_limit
        return attrs.evolve(advice, fleet_effort={**advice.fleet_effort, **self.fleet_effort}, size_limit=size_limit)
