"""The parts that rfb, rb and chr share: the index's trend, the safeguard, the limits and the reference length."""

from collections.abc import Mapping

import numpy as np
from attrs import frozen

from fishframe import HCR, InputError, Limits, ManagerView, Observations, RuleCurve, setting
from fishframe_ices.category_3.lengths import (
    Array,
    length_at_f_equal_m,
    pooled_first_capture,
    require_same_unit,
    require_span,
    require_unit_of,
)

Steps = dict[str, Array | float]

MEANINGS = {
    "recent": "the mean of the index in its last years",
    "earlier": "the mean of the index in the years before those",
    "r": "the index's trend: recent over earlier",
    "index": "the index now",
    "index_trigger": "the index below which the safeguard applies",
    "b": "the safeguard: the index over its trigger, and at most 1",
    "m": "the precautionary multiplier",
    "lc": "the length at first capture, Lc",
    "lf_m": "the reference length",
    "landings": "the part of the rule's advice that is landed",
}


def index_trend(view: ManagerView, index: str, recent_years: int, earlier_years: int) -> tuple[Array, Array, Array]:
    """The index's recent mean, its mean in the years before, and their ratio.

    An index that was zero in all the earlier years has no ratio. Real data are then refused. A simulation must go
    on, so it takes the ratio as 1.
    """
    values = view.observations.last(f"index:{index}", recent_years + earlier_years)
    recent = values[earlier_years:].mean(axis=0)
    earlier = values[:earlier_years].mean(axis=0)
    if view.explains and not earlier.all():
        last = view.observations.last_year_of(f"index:{index}") - recent_years
        years = f"{last - earlier_years + 1} to {last}"
        raise InputError(f'the index "{index}" is zero in all of {years}, so it has no trend.')
    return recent, earlier, np.divide(recent, earlier, out=np.ones_like(recent), where=earlier > 0)


@frozen(kw_only=True)
class SafeguardedRule(HCR):
    """A rule that cuts its advice when the index is below a trigger, and limits its change only above the trigger."""

    index: str = setting("index", "The name of the biomass index")
    index_trigger: float | None = setting(None, "The trigger; by default it follows from trigger_multiple", above=0)
    trigger_multiple: float = setting(1.4, "The trigger over the lowest index at the first use", above=0)
    max_increase: float | None = setting(0.2, "Largest rise, while the index is not below the trigger", at_least=0)
    max_decrease: float | None = setting(0.3, "Largest fall, under the same condition", at_least=0, at_most=1)
    discard_rate: float | None = setting(None, "The share of the catch that is discarded", at_least=0, below=1)

    def __attrs_post_init__(self) -> None:
        if self.index_trigger is not None and self.trigger_multiple != 1.4:
            raise InputError("has no effect, since index_trigger is given. Remove one of them.", "trigger_multiple")

    def needs(self) -> set[str]:
        return {f"index:{self.index}"}

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def step_meanings(self) -> Mapping[str, str]:
        return MEANINGS

    def fix(self, observations: Observations, year: int) -> Mapping[str, Array]:
        values = observations.indices[self.index]
        if self.index_trigger is not None:
            return {"index_trigger": np.full(values.shape[1], self.index_trigger)}
        lowest = np.fmin.reduce(values, axis=0)
        if np.isnan(lowest).any():
            raise InputError(f'the index "{self.index}" has no value up to {observations.years[-1]}.')
        if not lowest.all():
            zero_year = observations.years[(values == 0).any(axis=1)][0]
            raise InputError(
                f'the index "{self.index}" is zero in {zero_year}, so its lowest value gives no trigger. '
                "Give the rule an index_trigger."
            )
        return {"index_trigger": self.trigger_multiple * lowest}

    def _safeguard(self, view: ManagerView, index: Array) -> Array:
        """b = min(1, index / trigger)."""
        return np.minimum(1.0, index / view.fixed["index_trigger"])

    def _limited(self, advice: Array, previous: Array, b: Array) -> Array:
        """The advice within the limits on its change. There are none where b < 1."""
        limits = Limits(max_increase=self.max_increase, max_decrease=self.max_decrease)
        return np.where(b < 1, advice, limits.apply(advice, previous))

    def _landings(self, advice: Array) -> Steps:
        return {} if self.discard_rate is None else {"landings": advice * (1 - self.discard_rate)}

    def _safeguard_curve(self, view: ManagerView, index: Array, without_b: Array, tac: Array) -> RuleCurve:
        """The advice against the last index value, with all the other terms as they are this year."""
        trigger = view.fixed["index_trigger"].item()
        limited = self._limited(without_b, view.tac, np.ones(1)).item()
        return RuleCurve(
            x_label="Last index value (the other terms as they are now)",
            y_label="Advice (t)",
            x=[0, trigger, trigger, 1.3 * max(trigger, index.item())],
            y=[0, without_b.item(), limited, limited],
            point=(index, tac),
            marks={"trigger": trigger},
        )


@frozen(kw_only=True)
class RuleWithLengths(SafeguardedRule):
    """A rule that compares the mean length of the catch with a reference length."""

    lengths: str = setting("lengths", "The name of the sample of the catch's lengths")
    linf: float | None = setting(None, "The asymptotic length, in the unit of the lengths", above=0)
    m_over_k: float = setting(1.5, "Natural mortality over the von Bertalanffy k, for the reference length", above=0)
    reference_length: float | None = setting(None, "The reference length, in place of LF=M from linf", above=0)
    lc_years: tuple[int, ...] | None = setting(None, "First and last year that give Lc; by default the last five")
    lc: float | None = setting(None, "The length at first capture, in place of that from lc_years", above=0)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        require_span(self.lc_years, "lc_years")
        if self.lc is not None and self.lc_years is not None:
            raise InputError("has no effect, since lc is given. Remove one of them.", "lc_years")

    def _require_reference(self) -> None:
        if self.linf is None and self.reference_length is None:
            raise InputError("is needed, in the unit of the lengths, unless you give reference_length.", "linf")

    def _fix_lengths(self, observations: Observations) -> dict[str, Array]:
        """Lc and the reference length, by replicate."""
        sample = observations.samples[self.lengths]
        replicates = sample.counts.shape[-1]
        lc = pooled_first_capture(sample, self.lc_years) if self.lc is None else np.full(replicates, self.lc)
        if self.lc is not None and not sample.counts[:, sample.classes <= self.lc].any():
            larger_name = "linf" if self.reference_length is None else "reference_length"
            require_unit_of(getattr(self, larger_name), larger_name, self.lc, "lc")
        if self.reference_length is not None:
            require_same_unit(sample, self.reference_length, "reference_length")
            return {"lc": lc, "lf_m": np.full(replicates, self.reference_length)}
        assert self.linf is not None
        require_same_unit(sample, self.linf, "linf")
        if lc.max() >= self.linf:
            raise InputError(f"linf is {self.linf:g}, but must be above the length at first capture, {lc.max():g}.")
        return {"lc": lc, "lf_m": length_at_f_equal_m(lc, self.linf, self.m_over_k)}
