"""What an age-structured model assumes, as sentences for the report."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from fishframe.components.stock import Biology
from fishframe.population.specification.settings import FutureSettings, PastSettings

_Models: TypeAlias = Mapping[str, Sequence[Biology]]
"""By stock, the models of its grid."""


def assumptions(past: PastSettings, future: FutureSettings, models: _Models) -> tuple[str, ...]:
    """The sentences, in the order in which a report shows them."""
    return (
        *_unfished_start(past, models),
        _recent_pattern(past, models),
        _fleet_behaviour(past),
        *_recruitment_off_the_curve(future),
        *_exempt_fleets(future),
        *_added_errors(future),
        *_recruitment_without_variation(future, models),
        *_change_in_r0(past, future),
    )


def _unfished_start(past: PastSettings, models: _Models) -> list[str]:
    unfished = [stock for stock, grid in models.items() if grid[0].initial_numbers is None]
    if not unfished:
        return []
    return [f"At the start of {past.first_year} there had been no fishing on {', '.join(unfished)}."]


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


def _recruitment_without_variation(future: FutureSettings, models: _Models) -> list[str]:
    sentences = []
    for stock, grid in models.items():
        has_sigma = any(model.recruitment.sigma for model in grid)
        if future.future_recruitment == "deterministic" or (future.future_recruitment == "curve" and not has_sigma):
            sentences.append(f"The future recruitment of {stock} is on its curve, with no random variation.")
    return sentences


def _change_in_r0(past: PastSettings, future: FutureSettings) -> list[str]:
    if future.r0_multiplier == 1:
        return []
    effect = "change with it" if future.shift_reference_points else "keep their past values"
    return [f"From {past.last_year + 1}, R0 is multiplied by {future.r0_multiplier:g}. SSBmsy and MSY {effect}."]
