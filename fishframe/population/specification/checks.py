"""Refusing an age-structured model whose settings do not fit together."""

from collections.abc import Sequence

import numpy as np

from fishframe.base.errors import InputError, require_known
from fishframe.base.settings import require_sum_of_one
from fishframe.base.size_limits import require_few
from fishframe.components.fleet import Allowance, Fleet
from fishframe.components.stock import Biology
from fishframe.population.engine.fleet_arrays import Fishery, MetierOnStock
from fishframe.population.engine.schedules import schedule
from fishframe.population.specification.settings import FutureSettings, PastSettings

_HOW_TO_FISH = "Give one of its metiers a recent catch, or a catchability."


def check_settings(past: PastSettings, future: FutureSettings) -> None:
    """The checks that need no arrays. They run as a model is made."""
    if past.last_year < past.first_year:
        raise InputError(f"is {past.last_year}, before first_year, which is {past.first_year}.", "last_year")
    _require_small_model(past)
    for name, members in (("stocks", past.stocks), ("fleets", past.fleets), ("areas", past.areas)):
        if not members:
            raise InputError("the model needs at least one.", name)
    if len(set(past.areas)) < len(past.areas):
        raise InputError("holds a name twice.", "areas")
    require_sum_of_one(past.seasons, "seasons", "seasons' lengths")
    _check_resampled_years(past, future)
    require_known("fleet", future.exempt_fleets, past.fleets, "exempt_fleets")
    _check_recent_until(past)
    for name in ("tac_on", "reference_points_on", "data_on", "release_survival"):
        if isinstance(by_stock := getattr(past, name), dict):
            require_known("stock", by_stock, past.stocks, name)


def _require_small_model(past: PastSettings) -> None:
    """Refuse a model that is too large, before any of its arrays is made."""
    require_few("years of history", past.last_year - past.first_year + 1, "last_year")
    require_few("seasons", len(past.seasons), "seasons")
    require_few("areas", len(past.areas), "areas")
    require_few("stocks", len(past.stocks), "stocks")
    require_few("fleets", len(past.fleets), "fleets")
    require_few("indices", len(past.indices), "indices")
    require_few("metiers", sum(len(fleet.metiers) for fleet in past.fleets.values()), "fleets")


def _check_resampled_years(past: PastSettings, future: FutureSettings) -> None:
    years = future.resampled_years
    is_resampled = future.future_recruitment == "resampled"
    if is_resampled != bool(years):
        raise InputError('goes with future_recruitment = "resampled". Give both or neither.', "resampled_years")
    if years and not (len(years) == 2 and past.first_year <= years[0] <= years[1] <= past.last_year):
        raise InputError(f"must be two years in order, from {past.first_year} to {past.last_year}.", "resampled_years")


def _check_recent_until(past: PastSettings) -> None:
    require_known("stock", past.recent_until, past.stocks, "recent_until")
    for stock, year in past.recent_until.items():
        if not past.first_year <= year <= past.last_year:
            cause = f"is {year}, but history is {past.first_year} to {past.last_year}."
            raise InputError(cause, f"recent_until.{stock}")


def check_past_years(past: PastSettings, models: Sequence[Biology]) -> None:
    """Refuse schedules for a year after history, since the projection would not use them."""
    latest = max((year for model in models for year in model.past), default=past.last_year)
    if latest > past.last_year:
        raise InputError(
            f"has schedules for {latest}, but history ends in {past.last_year}. It can describe only years of "
            "history. Give the schedules of projected years as future.",
            "past",
        )


def check_process_error(model: Biology, areas: int) -> None:
    """Refuse a process error of the wrong shape, and a given one that is not for a single year of history."""
    for schedules in (model, model.benchmark):
        if schedules is not None and schedules.survivor_factor is not None:
            raise InputError("is for one year of history, so only a model in `past` may have it.", "survivor_factor")
    for year, schedules in model.past.items():
        if schedules.survivor_factor is not None:
            axes = {"areas": areas, "morphs": len(model.morphs), "ages": len(model.ages)}
            schedule(schedules.survivor_factor, axes, f"past.{year}.survivor_factor")
    if model.survivor_sigma is not None:
        schedule(model.survivor_sigma, {"ages": len(model.ages)}, "survivor_sigma")


def check_future_years(past: PastSettings, models: Sequence[Biology]) -> None:
    """Refuse whatever the schedules of the projected years hold that would not be used."""
    for model in models:
        for year, schedules in model.future.items():
            if year <= past.last_year:
                cause = f"has schedules for {year}, but the projection starts in {past.last_year + 1}."
                raise InputError(f"{cause} Give the schedules of history as past.", "future")
            if schedules.recruitment != model.recruitment:
                cause = f"has another recruitment in {year}, but a stock has one curve."
                raise InputError(f"{cause} Give a change of recruitment in operating_model.changes.", "future")
            if schedules.survivor_factor is not None:
                raise InputError(f"has a survivor_factor in {year}, which only a year of history can have.", "future")


def check_start(past: PastSettings, model: Biology) -> None:
    """Refuse two ways to start history, and known numbers that do not fit it."""
    if model.initial_depletion is not None and model.initial_numbers is not None:
        raise InputError("give either initial_depletion or initial_numbers, and not both.", "initial_depletion")
    if model.initial_numbers is not None:
        axes = {"areas": len(past.areas), "morphs": len(model.morphs), "ages": len(model.ages)}
        schedule(model.initial_numbers, axes, "initial_numbers")
    if model.known_numbers is None:
        return
    if len(past.areas) > 1 or len(model.morphs) > 1:
        raise InputError("serves only a stock with one area and one morph. Give initial_numbers instead.", "numbers")
    years = 1 + np.shape(model.known_numbers)[0]
    if years > len(past.years) + 1:
        raise InputError(
            f"has {years} years, but can go only to {past.last_year + 1}, the year after history.", "numbers"
        )


def check_fishing(past: PastSettings, fishery: Fishery) -> None:
    """Refuse a fishery in which nothing says how some stock would be fished, or how its TAC would be shared."""
    fleet_names = list(past.fleets)
    for position, stock in enumerate(past.stocks):
        active_fleets = {
            fleet_names[metier.fleet]
            for metier in fishery.metiers
            if metier.stock == position and _has_catchability(metier, past.recent(stock))
        }
        _check_fishing_of(stock, past, active_fleets)


def _has_catchability(metier: MetierOnStock, recent: slice) -> bool:
    """Whether a unit of effort gives any F. It does if the metier fished in the recent years, or was given one."""
    if metier.catchability is not None:
        return bool(metier.catchability.any())
    catch_or_f = np.nan_to_num(metier.catch[recent]) + np.nan_to_num(metier.f[recent])
    return bool(catch_or_f.any())


def _check_fishing_of(stock: str, past: PastSettings, active_fleets: set[str]) -> None:
    if not active_fleets:
        cause = "no fleet fished it in the recent years, so nothing says how it would be fished."
        raise InputError(f"{cause} {_HOW_TO_FISH}", f"stocks.{stock}")

    sharing_fleets = {name for name in active_fleets if stock not in past.fleets[name].bycatch_f}
    if not sharing_fleets:
        cause = "every fleet that fished it in the recent years has a bycatch_f, so no advice would act on it."
        raise InputError(f"{cause} Let one of them follow the advice.", f"stocks.{stock}")

    shares = []
    for name, fleet in past.fleets.items():
        if name in active_fleets:
            if stock in fleet.quota_share and name in sharing_fleets:
                shares.append(fleet.quota_share[stock])
        elif stock in fleet.stocks and _claims_a_part(fleet, stock):
            cause = f"it did not fish {stock} in the recent years, so nothing says how it would take its part."
            raise InputError(f"{cause} {_HOW_TO_FISH}", f"fleets.{name}")
    # Fleets with no stated share divide the rest of the TAC, so the shares may add to less if there are any.
    if len(shares) == len(sharing_fleets) or sum(shares) > 1:
        require_sum_of_one(shares, "fleets", f"quota shares of {stock}")


def _claims_a_part(fleet: Fleet, stock: str) -> bool:
    """Whether a fleet has a share of the stock's TAC, or holds itself to a catch or an F even when it has no quota."""
    allowance = fleet.allowance(stock, Allowance(catch=0.0))
    claims = np.hstack([fleet.quota_share.get(stock, 0), fleet.bycatch_f.get(stock, 0), allowance.catch, allowance.f])
    return bool((np.isfinite(claims) & (claims > 0)).any())
