"""The rule that sets F from the estimated biomass."""

import numpy as np
from attrs import frozen

from fishframe import HCR, Advice, InputError, ManagerView, setting


@frozen(kw_only=True)
class HockeyStick(HCR):
    """Fish at a target rate, easing to a minimum as biomass falls (ICCAT 2025, section 5.3)."""

    f_target: float = setting(0.8, "F above the threshold, as a multiple of Fmsy", above=0)
    f_min: float = setting(0.1, "F at and below the limit, as a multiple of Fmsy", at_least=0)
    b_threshold: float = setting(1.0, "B/Bmsy at which F starts to fall", above=0)
    b_limit: float = setting(0.4, "B/Bmsy at which F reaches its minimum", at_least=0)

    def __attrs_post_init__(self) -> None:
        if self.b_limit >= self.b_threshold:
            raise InputError(f"is {self.b_limit:g}, but must be below b_threshold, {self.b_threshold:g}.", "b_limit")
        if self.f_min > self.f_target:
            raise InputError(f"is {self.f_min:g}, but must be at most f_target, {self.f_target:g}.", "f_min")

    def needs(self) -> set[str]:
        return {"b_ratio", "f_msy", "catch_at"}

    def advise(self, view: ManagerView) -> Advice:
        estimate = view.estimate
        f_ratio = np.interp(estimate.b_ratio, [self.b_limit, self.b_threshold], [self.f_min, self.f_target])
        return Advice(tac=estimate.catch_at(f_ratio * estimate.f_msy))
