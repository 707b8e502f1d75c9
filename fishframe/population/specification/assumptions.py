"""What an age-structured model assumes, as sentences for the report."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from fishframe.components.recruitment import Recruitment
from fishframe.components.stock import Biology
from fishframe.components.table import errors_of_first_replicate
from fishframe.population.specification.settings import FutureSettings, PastSettings

_Models: TypeAlias = Mapping[str, Sequence[Biology]]
"""By stock, the models of its grid."""

_DEVIATIONS = "recruitment deviations"
_RECRUITS = "recruits"
_SERIES_IN_USE = {"curve": (_DEVIATIONS, _RECRUITS), "deterministic": (_RECRUITS,)}
"""By `future_recruitment`, the given series that the projection follows. The other choices follow neither."""


def assumptions(past: PastSettings, future: FutureSettings, models: _Models) -> tuple[str, ...]:
    """The sentences, in the order in which a report shows them."""
    return (
        *_start_of_history(past, models),
        _recent_pattern(past, models),
        _fleet_behaviour(past),
        *_f_limits(models),
        *_recruitment_off_the_curve(future),
        *_exempt_fleets(future),
        *_added_errors(future),
        *_process_error(models),
        *_catch_at_mid_season(models),
        *_given_recruitment(past, future, models),
        *_recruitment_without_variation(past, future, models),
        *_change_in_r0(past, future),
    )


def unused_settings(past: PastSettings, future: FutureSettings, models: _Models) -> tuple[str, ...]:
    """A warning for each thing that was given, and that the model does not use."""
    sentences = []
    for stock, grid in models.items():
        in_use = _given_recruitment_in_use(past, future, grid)
        for what in _given_future_recruitment(past, grid):
            if what not in in_use:
                sentences.append(
                    f"The {what} of {stock} that are given for the years after {past.last_year} are not used, since "
                    f'future_recruitment is "{future.future_recruitment}".'
                )
        if any(year < past.first_year for model in grid for year in model.past):
            sentences.append(f"The schedules of {stock} before {past.first_year}, when history starts, are not used.")
    for name, index in past.indices.items():
        # A share that is too small to matter is no mistake.
        if index.season is None and round(index.into_season, 3):
            sentences.append(f'The index "{name}" has no season, so it is a yearly mean and into_season is not used.')
    return tuple(sentences)


def _start_of_history(past: PastSettings, models: _Models) -> list[str]:
    sentences = []
    unfished = []
    for stock, grid in models.items():
        depletions = sorted({f"{model.initial_depletion:.3g}" for model in grid if model.initial_depletion})
        if depletions:
            sentences.append(
                f"{stock} starts {past.first_year} in the steady state at {' or '.join(depletions)} of SSB0, under "
                "that year's schedules and mix of fleets."
            )
        elif grid[0].initial_numbers is None:
            unfished.append(stock)
    if unfished:
        sentences.append(f"At the start of {past.first_year} there had been no fishing on {', '.join(unfished)}.")
    return sentences


def _f_limits(models: _Models) -> list[str]:
    sentences = []
    for stock, grid in models.items():
        limits = sorted({f"{model.f_limit:g}" for model in grid if model.f_limit})
        if limits:
            sentences.append(
                f"If the projected F of {stock}, as it measures F, would pass {' or '.join(limits)}, all fishing on it "
                "is cut by one share to meet that limit."
            )
    return sentences


def _recent_pattern(past: PastSettings, models: _Models) -> str:
    periods = []
    for stock in past.stocks:
        years = past.years[past.recent(stock)]
        periods.append(f"{stock} {years[0]}-{years[-1]}")
    sentence = (
        "Unless the study gives them, catchability, each fleet's share of the TAC and its seasonal pattern stay "
        f"as in the recent years ({', '.join(periods)})."
    )
    if all(grid[0].benchmark is None for grid in models.values()):
        sentence += " Reference points are for that mix of fleets."
    return sentence


def _fleet_behaviour(past: PastSettings) -> str:
    return (
        "Fleets know their catch rates and keep to their part of the advice, but for any error stated here. One "
        f"that cannot catch its quota stops at a yearly F of {past.max_f:g}. Unused quota is not carried over to "
        "the next season."
    )


def _recruitment_off_the_curve(future: FutureSettings) -> list[str]:
    if future.future_recruitment == "resampled":
        first, last = future.resampled_years
        return [f"Future recruits are drawn from those of {first}-{last}, however low SSB falls."]
    if future.future_recruitment == "recent":
        return ["Future recruits stay at the mean of the recent years, however low SSB falls."]
    return []


def _exempt_fleets(future: FutureSettings) -> list[str]:
    sentences = []
    for kept in ("effort", "catch"):
        names = [name for name, exemption in future.exempt_fleets.items() if exemption == kept]
        if names:
            sentences.append(f"These fleets keep their recent {kept}, outside the advice: {', '.join(names)}.")
    return sentences


def _added_errors(future: FutureSettings) -> list[str]:
    sentences = []
    if future.effort_sigma:
        sentences.append(
            "The F from a given effort is assumed to vary by fleet, stock and season, independently, with a "
            f"standard deviation of {future.effort_sigma:g} in its log."
        )
    if future.numbers_sigma:
        sentences.append(
            "Each year class's numbers at the start are assumed to have an independent error, with a standard "
            f"deviation of {future.numbers_sigma:g} in its log."
        )
    return sentences


def _catch_at_mid_season(models: _Models) -> list[str]:
    stocks = [stock for stock, grid in models.items() if grid[0].catch_at_mid_season]
    if not stocks:
        return []
    return [
        f"Each season's catch of {', '.join(stocks)} is taken at once, at its middle (Pope's approximation). Where "
        "that would take over 90% of an age, the rest of the effort acts as a continuous F on the fish that are left."
    ]


def _process_error(models: _Models) -> list[str]:
    sentences = []
    for stock, grid in models.items():
        # Recruits are not survivors, so the first age has no error.
        sigmas = [
            np.broadcast_to(model.survivor_sigma, len(model.ages))[1:]
            for model in grid
            if model.survivor_sigma is not None
        ]
        if sigmas:
            least, most = f"{np.min(sigmas):.3g}", f"{np.max(sigmas):.3g}"
            spread = least if least == most else f"{least} to {most}"
            centre = "mean" if grid[0].survivor_bias_corrected else "median"
            sentences.append(
                f"The future survivors of {stock} have a process error, independently by year and age, with a "
                f"standard deviation of {spread} in its log. It leaves their {centre} unchanged."
            )
        elif any(map(has_given_process_error, grid)):
            sentences.append(f"The survivors of {stock} have a given process error in history, and none in the future.")
    return sentences


def has_given_process_error(model: Biology) -> bool:
    """Whether any year of its history has one."""
    return model.known_numbers is not None or any(past.survivor_factor is not None for past in model.past.values())


def _given_recruitment(past: PastSettings, future: FutureSettings, models: _Models) -> list[str]:
    sentences = []
    for stock, grid in models.items():
        for what, last_year in _given_recruitment_in_use(past, future, grid).items():
            sentences.append(f"The {what} of {stock} are given up to {last_year}, and do not vary until then.")
    return sentences


def _given_future_recruitment(past: PastSettings, grid: Sequence[Biology]) -> dict[str, int]:
    """Each series that runs on into the projection, with its last year."""
    lengths = {
        _DEVIATIONS: max(len(errors_of_first_replicate(model.recruitment.deviations)) for model in grid),
        _RECRUITS: max(len(model.known_recruits) for model in grid),
    }
    return {what: past.first_year + length - 1 for what, length in lengths.items() if length > len(past.years)}


def _given_recruitment_in_use(past: PastSettings, future: FutureSettings, grid: Sequence[Biology]) -> dict[str, int]:
    """Those of them that `future_recruitment` does not replace."""
    in_use = _SERIES_IN_USE.get(future.future_recruitment, ())
    return {what: year for what, year in _given_future_recruitment(past, grid).items() if what in in_use}


def _recruitment_without_variation(past: PastSettings, future: FutureSettings, models: _Models) -> list[str]:
    sentences = []
    for stock, grid in models.items():
        curves = [model.recruitment for model in grid]
        follows_sigma = future.future_recruitment == "curve"
        is_steady = follows_sigma and not any(curve.sigma for curve in curves)
        if not (is_steady or future.future_recruitment == "deterministic"):
            continue
        subject = "The future recruitment"
        if given := _given_recruitment_in_use(past, future, grid):
            subject = f"After {max(given.values())}, the recruitment"
        course = "follows its curve" if given else "is on its curve"
        if follows_sigma and any(map(_carries_a_deviation_on, curves)):
            course = "returns to its curve as the last given deviation fades"
        sentences.append(f"{subject} of {stock} {course}, with no random variation.")
    return sentences


def _carries_a_deviation_on(curve: Recruitment) -> bool:
    return bool(curve.autocorrelation) and any(errors_of_first_replicate(curve.deviations)[-1:])


def _change_in_r0(past: PastSettings, future: FutureSettings) -> list[str]:
    if future.r0_multiplier == 1:
        return []
    effect = "change with it" if future.shift_reference_points else "keep their past values"
    return [f"From {past.last_year + 1}, R0 is multiplied by {future.r0_multiplier:g}. SSBmsy and MSY {effect}."]
