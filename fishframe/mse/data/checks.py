"""Checking a study's samples and timing against its operating model and its procedures, before anything runs."""

import math
from collections.abc import Mapping

import attrs

from fishframe.base.errors import InputError, require_known, within
from fishframe.components.estimation_model import EstimationModel
from fishframe.components.hcr import HCR
from fishframe.components.operating_model import Outline
from fishframe.components.values.samples import Sample, SamplingFrame, Timing
from fishframe.mse.data.plan import CATCH, DataPlan, kind_of
from fishframe.mse.data.within_year import require_observed_before_advice, same_year_indices

_ROUND_WIDTHS = (1, 2, 5, 10)
_MOST_DEFAULT_BINS = 60
_MOST_BINS = 2000
_LEAST_COVER = 0.6
"""Bins get a warning if they end below this share of the length that few fish pass."""
_REACH = 3
"""By default, the bins go this many standard deviations beyond the longest mean length."""


def completed_samples(samples: Mapping[str, Sample], outline: Outline, steps_a_year: int) -> dict[str, Sample]:
    """The samples, each with its stock and its bins. One that the operating model cannot give is refused."""
    completed = {}
    for name, sample in samples.items():
        with within(f"samples.{name}"):
            stock = _stock_of(sample, outline)
            if stock not in outline.sampling_frames:
                raise InputError(f"the operating model gives no samples of the lengths or the ages of {stock}.")
            frame = outline.sampling_frames[stock]
            _require_in_frame(sample, frame, stock)
            completed[name] = attrs.evolve(sample, stock=stock)
            if sample.of == "length":
                completed[name] = _with_bins(completed[name], _longest(sample, frame, stock, steps_a_year))
    return completed


def warnings_on_bins(samples: Mapping[str, Sample], outline: Outline, steps_a_year: int) -> list[str]:
    """A warning for each of these completed samples whose bins end far below the longest fish."""
    sentences = []
    for name, sample in samples.items():
        if sample.stock is None or sample.max_length is None:
            continue
        longest = _longest(sample, outline.sampling_frames[sample.stock], sample.stock, steps_a_year)
        if sample.max_length < _LEAST_COVER * longest:
            sentences.append(
                f'The bins of the sample "{name}" end at {sample.max_length:g} cm, but {sample.stock} reaches about '
                f"{longest:.3g} cm. All longer fish are counted in its last bin, so its mean length may be far too "
                "low. Raise max_length, or leave it out."
            )
    return sentences


def _stock_of(sample: Sample, outline: Outline) -> str:
    if sample.index is not None:
        require_known("index", [sample.index], outline.indices, "index")
        stock = outline.indices[sample.index].stock
        if sample.stock not in (None, stock):
            raise InputError(f'is "{sample.stock}", but the index "{sample.index}" follows {stock}.', "stock")
        return stock
    if sample.stock is not None:
        require_known("stock", [sample.stock], outline.managed, "stock")
        return sample.stock
    if len(outline.managed) > 1:
        raise InputError(f"is needed, since there are several: {', '.join(outline.managed)}.", "stock")
    return outline.managed[0]


def _require_in_frame(sample: Sample, frame: SamplingFrame, stock: str) -> None:
    require_known(f"fleet that catches {stock} called", sample.fleets, frame.fleets, "fleets")
    if max(sample.seasons, default=1) > frame.seasons:
        raise InputError(f"has {max(sample.seasons)}, but the year has seasons 1 to {frame.seasons}.", "seasons")
    ages = len(frame.ages)
    if sample.ageing_error is not None and {len(sample.ageing_error), *map(len, sample.ageing_error)} != {ages}:
        cause = f"needs {ages} rows of {ages} shares, for the ages {frame.ages[0]} to {frame.ages[-1]}."
        raise InputError(cause, "ageing_error")


def _longest(sample: Sample, frame: SamplingFrame, stock: str, steps_a_year: int) -> float:
    """A length that few fish pass. The model and the sample must between them give the lengths once."""
    longest = frame.longest
    if longest is not None and sample.linf is not None:
        raise InputError(f"has no effect, since the operating model has the lengths of {stock}.", "linf")
    if longest is None:
        if sample.linf is None:
            raise InputError(
                f"the operating model has no lengths of {stock}. Give this sample linf, k and length_cv, or sample "
                'ages with of = "age".'
            )
        if steps_a_year > 1:
            raise InputError("cannot be used for a model whose ages are not counted in years.", "linf")
        longest = sample.linf
    if frame.has_length_cv:
        if sample.length_cv is not None:
            raise InputError(f"has no effect, since the operating model has its own for {stock}.", "length_cv")
        return longest
    if sample.length_cv is None:
        cause = f"is needed, since the operating model does not say how the lengths of {stock} vary within an age."
        raise InputError(f"{cause} Give it here or in the stock; 0.1 is usual.", "length_cv")
    return longest * (1 + _REACH * sample.length_cv)


def _with_bins(sample: Sample, longest: float) -> Sample:
    max_length = sample.max_length or longest
    bin_width = sample.bin_width or _round_width(max_length / _MOST_DEFAULT_BINS)
    bins = math.ceil(round(max_length / bin_width, 9))
    if not 2 <= bins <= _MOST_BINS:
        cause = f"gives {bins} bins up to {max_length:g} cm, but there must be 2 to {_MOST_BINS}."
        raise InputError(cause, "bin_width")
    return attrs.evolve(sample, bin_width=bin_width, max_length=bins * bin_width)


def _round_width(least: float) -> float:
    power_of_ten = 10.0 ** math.floor(math.log10(least))
    return next(width * power_of_ten for width in _ROUND_WIDTHS if width * power_of_ten >= least)


def require_timing_fits(plan: DataPlan, projected_years: int) -> None:
    """Refuse the timing of a series that does not exist, or in years that the study does not have."""
    outline = plan.outline
    if CATCH in plan.timing and CATCH in outline.indices:
        raise InputError('could mean the catch or the index "catch". Rename the index.', f"timing.{CATCH}")
    known = [CATCH, *(f"{CATCH}:{stock}" for stock in outline.managed), *outline.indices]
    require_known("catch or index called", plan.timing, known, "timing")

    years = range(outline.history.start, outline.history.stop + projected_years)
    for section, timings in (("timing", plan.timing), ("samples", plan.samples)):
        for name, timing in timings.items():
            with within(f"{section}.{name}"):
                if section == "timing" and name in same_year_indices(plan):
                    require_observed_before_advice(plan, name)
                else:
                    _require_lag_fits(plan, timing)
                _require_years_within(timing, years)


def _require_lag_fits(plan: DataPlan, timing: Timing) -> None:
    total_lag = plan.lag(timing) + plan.advice_lag
    if total_lag < 1:
        raise InputError("is 0, as management.advice_lag is, so advice would use the data of its own year.", "lag")
    if total_lag > len(plan.outline.history):
        raise InputError("is longer than history, so the first advice would have no data.", "lag")


def _require_years_within(timing: Timing, years: range) -> None:
    named = [("first_year", timing.first_year), ("last_year", timing.last_year)]
    named += [("missing_years", year) for year in timing.missing_years]
    for place, year in named:
        if year is not None and year not in years:
            raise InputError(f"has {year}, but the study runs from {years[0]} to {years[-1]}.", place)


def require_readable(plan: DataPlan, stock: str, component: HCR | EstimationModel) -> None:
    """Refuse a rule or an estimator that reads a series with gaps or a longer lag, and does not allow for that."""
    needs = component.needs() | {CATCH}
    for series, timing in plan.series_of(stock).items():
        kind = kind_of(series)
        if series in needs and plan.is_incomplete(series, timing) and kind not in component.handles_gaps():
            name = type(component).__name__
            raise InputError(
                f'for {stock}, "{series}" has gaps or a longer lag than management.data_lag, and {name} does not say '
                f'that it allows for that. If it does, its method handles_gaps must give "{kind}".'
            )
