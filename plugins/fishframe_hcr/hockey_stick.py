"""The rule that sets F from the estimated biomass."""

import attrs
import numpy as np
from attrs import frozen

from fishframe import HCR, Advice, InputError, ManagerView, RuleCurve, fills_in_new_fields, setting


@fills_in_new_fields
@frozen(kw_only=True)
class HockeyStick(HCR):
    """Fish at a target rate, easing to a minimum as biomass falls (ICCAT 2025, section 5.3).

    Biomass is B/Bmsy, unless `ssb_threshold` is given. F is a multiple of Fmsy, unless `absolute_f_target` is given.

    References
    ----------
    .. [1] ICCAT (2025). Multi-stock tropical tuna MSE specification. Section 5.3.

    Examples
    --------
    SPiCT puts the stock above the threshold, so the rule advises the catch at 80% of Fmsy.

    >>> import fishframe as ff
    >>> from fishframe_hcr import HockeyStick
    >>> from fishframe_spict import Spict
    >>> rule = HockeyStick(f_target=0.8, b_threshold=1.0, b_limit=0.4)
    >>> advice = ff.Procedure(estimator=Spict(steps_a_year=4), rule=rule).advise("my-data.csv")
    >>> print(f"F is {advice.steps['f_multiple']:.1f} Fmsy, and the TAC is about {round(advice.tac, -1):.0f} t.")
    F is 0.8 Fmsy, and the TAC is about 830 t.
    """

    f_target: float = setting(
        0.8, "F above the threshold, as a multiple of Fmsy", above=0, not_with="absolute_f_target"
    )
    f_min: float = setting(
        0.1, "F at and below the limit, as a multiple of Fmsy", at_least=0, not_with="absolute_f_target"
    )
    b_threshold: float = setting(1.0, "B/Bmsy at which F starts to fall", above=0, not_with="ssb_threshold")
    b_limit: float = setting(0.4, "B/Bmsy at which F reaches its minimum", at_least=0, not_with="ssb_threshold")
    absolute_f_target: float | None = setting(
        None, "Instead of f_target: that F itself, as the stock measures F", unit="per year", above=0
    )
    absolute_f_min: float = setting(
        0.0,
        "With absolute_f_target: F at and below the limit",
        unit="per year",
        at_least=0,
        only_with="absolute_f_target",
    )
    ssb_threshold: float | None = setting(
        None, "Instead of b_threshold: the SSB at which F starts to fall", unit="t", above=0
    )
    ssb_limit: float = setting(
        0.0,
        "With ssb_threshold: the SSB at which F reaches its minimum",
        unit="t",
        at_least=0,
        only_with="ssb_threshold",
    )
    ssb_year: str = setting(
        "advice",
        "With ssb_threshold: whether SSB is that of the first year of the advice, or of the last year of data",
        choices=("advice", "last-data"),
        only_with="ssb_threshold",
    )

    def __attrs_post_init__(self) -> None:
        if self.ssb_threshold is None:
            self._require_unset(("ssb_limit", "ssb_year"), "without ssb_threshold")
        else:
            self._require_unset(("b_threshold", "b_limit"), "with ssb_threshold, which goes with ssb_limit")
        if self.absolute_f_target is None:
            self._require_unset(("absolute_f_min",), "without absolute_f_target")
        else:
            self._require_unset(("f_target", "f_min"), "with absolute_f_target, which goes with absolute_f_min")

        if self.b_limit >= self.b_threshold:
            raise InputError(f"is {self.b_limit:g}, but must be below b_threshold, {self.b_threshold:g}.", "b_limit")
        if self.f_min > self.f_target:
            raise InputError(f"is {self.f_min:g}, but must be at most f_target, {self.f_target:g}.", "f_min")
        if self.ssb_threshold is not None and self.ssb_limit >= self.ssb_threshold:
            cause = f"is {self.ssb_limit:g}, but must be below ssb_threshold, {self.ssb_threshold:g}."
            raise InputError(cause, "ssb_limit")
        if self.absolute_f_target is not None and self.absolute_f_min > self.absolute_f_target:
            cause = f"is {self.absolute_f_min:g}, but must be at most absolute_f_target, {self.absolute_f_target:g}."
            raise InputError(cause, "absolute_f_min")

    def needs(self) -> set[str]:
        needs = {self._biomass_name(), "catch_at"}
        if self.absolute_f_target is None:
            needs.add("f_msy")
        return needs

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def advise(self, view: ManagerView) -> Advice:
        estimate = view.estimate
        biomass = estimate.b_ratio if self.ssb_threshold is None else estimate.number(self._biomass_name())
        on_line = np.interp(biomass, self._biomass_corners(), self._f_corners())
        if self.absolute_f_target is None:
            f = on_line * estimate.f_msy
            steps = {"f_multiple": on_line, "f_advised": f}
        else:
            f = on_line if estimate.from_stock_measure is None else estimate.from_stock_measure(on_line)
            steps = {"f_advised": on_line}
        return Advice(tac=estimate.catch_at(f), steps=steps)

    def step_meanings(self) -> dict[str, str]:
        return {"f_multiple": "F from the rule, as a multiple of Fmsy", "f_advised": "The F at which the TAC is taken"}

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve:
        biomass = view.estimate.number(self._biomass_name()).item()
        limit, threshold = self._biomass_corners()
        return RuleCurve(
            x_label="B/Bmsy" if self.ssb_threshold is None else "SSB (t)",
            y_label="F/Fmsy" if self.absolute_f_target is None else "F",
            x=[0, limit, threshold, 1.3 * max(threshold, biomass)],
            y=np.repeat(self._f_corners(), 2),
            point=(biomass, np.interp(biomass, [limit, threshold], self._f_corners())),
            marks={"limit": limit, "threshold": threshold},
        )

    def _biomass_corners(self) -> list[float]:
        if self.ssb_threshold is None:
            return [self.b_limit, self.b_threshold]
        return [self.ssb_limit, self.ssb_threshold]

    def _f_corners(self) -> list[float]:
        if self.absolute_f_target is None:
            return [self.f_min, self.f_target]
        return [self.absolute_f_min, self.absolute_f_target]

    def _biomass_name(self) -> str:
        if self.ssb_threshold is None:
            return "b_ratio"
        return "ssb" if self.ssb_year == "advice" else "last_ssb"

    def _require_unset(self, names: tuple[str, ...], when: str) -> None:
        for name in names:
            if getattr(self, name) != attrs.fields_dict(HockeyStick)[name].metadata["default"]:
                raise InputError(f"has no effect {when}.", name)
