"""A study's plan for its data: which years each series has, and when they reach the meeting.

A series is named as in a procedure's needs: "catch", "index:NAME", "lengths:NAME" or "ages:NAME".
"""

from collections.abc import Mapping

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from fishframe.base.arrays import Flags
from fishframe.components.operating_model import Outline
from fishframe.components.values.samples import Sample, Timing

CATCH = "catch"
YEARS_SAMPLED_IN_HISTORY = 10
"""Unless it has a first year, a sample starts this many calendar years before the projection."""

_USUAL = Timing()
_PREFIXES = {"length": "lengths", "age": "ages"}


def need_of(name: str, sample: Sample) -> str:
    """What a procedure lists in its needs to get this sample."""
    return f"{_PREFIXES[sample.of]}:{name}"


def is_sample(series: str) -> bool:
    """Whether a need names a sample."""
    return series.startswith(("lengths:", "ages:"))


def kind_of(series: str) -> str:
    """The word for a series in `handles_gaps`."""
    if series == CATCH:
        return "catch"
    return "samples" if is_sample(series) else "indices"


@frozen(kw_only=True)
class DataPlan:
    """The settings of a study that say what is reported, and when."""

    outline: Outline
    data_lag: int
    advice_lag: int
    advice_start: float = 0.0
    """The share of its first year that passes before an advice starts."""
    steps_a_year: int = 1
    timing: Mapping[str, Timing] = field(factory=dict)
    """By "catch", "catch:STOCK" or the name of an index."""
    samples: Mapping[str, Sample] = field(factory=dict)
    """Each names its stock, and has its bins if it is of lengths."""

    def series_of(self, stock: str) -> dict[str, Timing]:
        """The timing of each of a stock's series."""
        series = {CATCH: self.timing.get(f"{CATCH}:{stock}", self.timing.get(CATCH, _USUAL))}
        for name, index in self.outline.indices.items():
            if index.stock == stock:
                series[f"index:{name}"] = self.timing.get(name, _USUAL)
        for name, sample in self.samples.items():
            if sample.stock == stock:
                series[need_of(name, sample)] = sample
        return series

    def lag(self, timing: Timing) -> int:
        """The years from a series' last value to the meeting."""
        return self.data_lag if timing.lag is None else timing.lag

    def first_sampled_year(self, sample: Sample) -> int:
        """The year from which a sample is taken."""
        history = self.outline.history
        if sample.first_year is not None:
            return sample.first_year
        return max(history.stop - YEARS_SAMPLED_IN_HISTORY * self.steps_a_year, history.start)

    def has_value(self, timing: Timing, years: NDArray[np.int64]) -> Flags:
        """Whether a series has a value in each of these years."""
        has_value = ~np.isin(years, timing.missing_years)
        if timing.last_year is not None:
            has_value &= years <= timing.last_year
        if timing.first_year is not None:
            return np.asarray(
                has_value & (years >= timing.first_year) & ((years - timing.first_year) % timing.every == 0)
            )
        elapsed = years - self.outline.history.stop
        return np.asarray(has_value & ((elapsed < 0) | (elapsed % timing.every == 0)))

    def is_incomplete(self, series: str, timing: Timing) -> bool:
        """Whether a series lacks a year that a procedure could take for granted, up to the usual last year of data."""
        starts_late = series == CATCH and timing.first_year not in (None, self.outline.history.start)
        has_gaps = timing.every > 1 or bool(timing.missing_years) or timing.last_year is not None
        return starts_late or has_gaps or self.lag(timing) > self.data_lag
