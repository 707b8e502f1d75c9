"""What the report says of a study's samples, and of the timing of its data."""

from collections.abc import Iterable, Mapping

from fishframe.base.wording import spans
from fishframe.components.values.samples import Sample, Timing
from fishframe.mse.data.collector import Reading
from fishframe.mse.data.plan import CATCH, DataPlan, is_sample, need_of

_PARTS = {
    None: "reported catch",
    "catch": "landings and dead discards",
    "landings": "landings",
    "discards": "dead discards",
}


def on_data(plan: DataPlan, readings: Mapping[tuple[str, str], Reading], recorded: set[str]) -> list[str]:
    """`readings` are by procedure and stock. `recorded` has what any procedure lists in `record`."""
    needs = recorded | {need for reading in readings.values() for need in reading.needs}
    sentences = []
    for name, timing in plan.timing.items():
        if clauses := _timing_clauses(timing):
            sentences.append(f"{_subject(name)} {_joined(clauses)}.")
    for name, sample in plan.samples.items():
        if need_of(name, sample) in needs:
            sentences.append(_on_sample(plan, name, sample))
        else:
            sentences.append(f'The sample "{name}" is not drawn, since no procedure needs it.')
    for (procedure, stock), reading in readings.items():
        sentences += _on_unused_years(plan, procedure, stock, reading)
    return sentences


def _subject(name: str) -> str:
    if name == CATCH:
        return "The catch"
    if name.startswith(f"{CATCH}:"):
        return f"The catch of {name.removeprefix(f'{CATCH}:')}"
    return f'The index "{name}"'


def _timing_clauses(timing: Timing) -> list[str]:
    clauses = []
    if timing.lag is not None:
        clauses.append(f"reaches the meeting with a lag of {timing.lag}")
    if timing.first_year is not None:
        clauses.append(f"starts in {timing.first_year}")
    if timing.every > 1:
        clauses.append(f"has a value once in {timing.every} years")
    if timing.missing_years:
        clauses.append(f"is missing in {spans(timing.missing_years)}")
    if timing.last_year is not None:
        clauses.append(f"ends in {timing.last_year}")
    return clauses


def _on_sample(plan: DataPlan, name: str, sample: Sample) -> str:
    if sample.index is not None:
        source = f'those that the index "{sample.index}" sees'
    else:
        source = f"the {_PARTS[sample.part]} of {sample.stock}"
        if sample.fleets:
            source += f" by {_joined(sample.fleets)}"
        if sample.seasons:
            source += f" in season {_joined(map(str, sample.seasons))}"
    text = f'The sample "{name}" has the {sample.of}s of {sample.size:,} fish, drawn independently from {source}.'

    clauses = _timing_clauses(sample)
    if sample.first_year is None:
        clauses.insert(0, f"starts in {plan.first_sampled_year(sample)}")
    text += f" It {_joined(clauses)}."
    if sample.of == "age":
        return f"{text} {_on_ageing(sample)}"
    text += f" Its bins are {sample.bin_width:g} cm wide. Lengths at each age are normal, as in mid-season."
    if sample.length_cv is not None:
        text += f" Their CV is assumed to be {sample.length_cv:g}."
    if sample.linf is not None:
        text += f" Their means are assumed to follow Linf = {sample.linf:g} cm and k = {sample.k:g} in all years."
    return text


def _on_ageing(sample: Sample) -> str:
    if sample.ageing_cv is not None:
        return f"Ages are read with a CV of {sample.ageing_cv:g}."
    if sample.ageing_error is not None:
        return "Ages are misread as its table says."
    return "Ages are read without error."


def _on_unused_years(plan: DataPlan, procedure: str, stock: str, reading: Reading) -> list[str]:
    sentences = []
    for series, timing in plan.series_of(stock).items():
        is_offered = series in reading.needs or not is_sample(series)
        if is_offered and plan.lag(timing) < plan.data_lag and not reading.takes_early(series):
            sentences.append(
                f'The procedure "{procedure}" gets "{series}" of {stock} with the usual lag of {plan.data_lag}, and '
                f"not {plan.lag(timing)}, since it does not allow for series that end in different years."
            )
    return sentences


def _joined(parts: Iterable[str]) -> str:
    *others, last = parts
    return f"{', '.join(others)} and {last}" if others else last
