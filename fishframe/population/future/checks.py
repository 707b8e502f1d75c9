"""What each change means to an age-structured model, and the changes that it must refuse."""

from collections.abc import Sequence

import numpy as np

from fishframe.base.errors import InputError, within
from fishframe.components.fleet import Allowance
from fishframe.components.selectivity import Selectivity
from fishframe.components.stock import Biology
from fishframe.components.table import errors_of_first_replicate
from fishframe.components.values.changes import Change, FutureChanges, place_of_change
from fishframe.population.future.lengths import selects_by_length, weighs_by_length
from fishframe.population.future.reference_points import SAME_AS_PEAK
from fishframe.population.specification.building import BuiltModel
from fishframe.population.specification.settings import FutureSettings, PastSettings

_MEANINGS = {
    "recruitment": "A change of recruitment multiplies the recruits that any SSB would otherwise have given.",
    "recruitment_sigma": (
        "A change of recruitment's sigma multiplies the same log deviations, so their autocorrelation stays. Any bias "
        "correction follows the new sigma."
    ),
    "natural_mortality": "A change of natural mortality multiplies its rate in every season.",
    "growth": (
        "A change of growth multiplies weight at age at once: in the stock, in the catch and in indices of biomass. "
        "Fecundity changes with weight, and any length with its cube root. Maturity and natural mortality stay as "
        "they were at each age."
    ),
    "maturity": "A change of maturity multiplies the share that is mature, up to 1, and fecundity with it.",
    "selectivity": (
        "A change of selectivity multiplies the F that a given effort puts on each age, or what the named index sees "
        "of it. A fleet's change over all ages is the same as one of catchability."
    ),
    "catchability": (
        "A change of catchability multiplies the F from a given effort. A fleet under a quota takes the same catch "
        "with another effort. The indices are not affected."
    ),
}


def future_changes(built: BuiltModel, future: FutureSettings, steps_a_year: int) -> FutureChanges:
    """The model's changes, with all that the report and the checks of the outline need."""
    meanings = dict(_MEANINGS)
    if any(change.of == "growth" for change in future.changes):
        if selects_by_length(built):
            meanings["growth"] += " Selectivity at length follows the new lengths."
        else:
            meanings["growth"] += " So does selectivity, which this model holds by age."
    if future.changes and (fleets := _fleets_with_fixed_f(built.settings)):
        names = ", ".join(fleets)
        meanings["catchability"] += f" It does not change an F that is fixed, as for {names}."
        meanings["selectivity"] += f" An F that is fixed, as for {names}, stays that of the most vulnerable age."
    return FutureChanges(
        listed=future.changes,
        meanings=meanings,
        fleets={name: tuple(fleet.stocks) for name, fleet in built.settings.fleets.items()},
        ages={stock: grid[0].ages for stock, grid in built.models.items()},
        steps_a_year=steps_a_year,
        shift_reference_points=future.shift_reference_points,
    )


def _fleets_with_fixed_f(past: PastSettings) -> list[str]:
    """Those that put an F of their own on some stock, whatever their catchability."""
    names = []
    for name, fleet in past.fleets.items():
        allowances = [fleet.allowance(stock, Allowance(catch=1.0)) for stock in fleet.stocks]
        if fleet.bycatch_f or any(np.isfinite(allowance.f).any() for allowance in allowances):
            names.append(name)
    return names


def future_assumptions(built: BuiltModel, future: FutureSettings) -> list[str]:
    """The sentences on schedules by year, and on how reference points follow."""
    sentences = []
    for stock, grid in built.models.items():
        years = [year for model in grid for year in model.future]
        if years:
            points = "follow them" if future.shift_reference_points else "do not follow them"
            period = f"From {min(years)} to {max(years)}" if min(years) < max(years) else f"In {years[0]}"
            sentences.append(f"{period}, {stock} has schedules by year. Its reference points {points}.")
    differs = bool(sentences or future.changes)
    if differs and future.shift_reference_points and any(model.reference_f for model in built.all_models):
        sentences.append(
            f"An assessment's Fmsy moves in proportion to the peak of the yield curve, if it was within "
            f"{SAME_AS_PEAK:.0%} of that peak. Otherwise it is taken to be a proxy, and is assumed to move so that "
            "it leaves the same share of unfished SSB per recruit."
        )
    return sentences


def require_effect(built: BuiltModel, future: FutureSettings) -> None:
    """Refuse a change that these stocks could not follow rightly."""
    for position, change in enumerate(future.changes):
        grids = {stock: grid for stock, grid in built.models.items() if change.stock in (None, stock)}
        if not grids:
            continue  # The outline refuses an unknown stock.
        models = [model for grid in grids.values() for model in grid]
        with within(place_of_change(position)):
            if change.of == "recruitment_sigma":
                _require_random_recruits(change, models, built.settings, future)
            elif change.of == "maturity":
                _require_known_maturity(change, models)
            elif change.of == "growth":
                for stock, grid in grids.items():
                    _require_plain_weights(_selectivities(built.settings, stock), grid[0])


def _require_random_recruits(
    change: Change, models: Sequence[Biology], past: PastSettings, future: FutureSettings
) -> None:
    if future.future_recruitment != "curve":
        cause = f'has nothing to act on, since future recruitment is "{future.future_recruitment}" and not "curve".'
        raise InputError(cause, "of")
    if not any(model.recruitment.sigma for model in models):
        raise InputError("would multiply a sigma of 0. Give the stock's recruitment a sigma first.", "of")
    given_years = max(
        max(len(errors_of_first_replicate(model.recruitment.deviations)), len(model.known_recruits)) for model in models
    )
    last_given = past.first_year + given_years - 1
    if past.last_year < change.from_year <= last_given:
        cause = f"is {change.from_year}, but recruitment is given up to {last_given}, and has no sigma until then."
        raise InputError(cause, "from_year")


def _require_known_maturity(change: Change, models: Sequence[Biology]) -> None:
    rises = (change.trend or 0) > 0 or max(change.multiplier or 0, 0, *change.values) > 1
    if rises and any(np.all(np.equal(model.maturity, 1)) for model in models):
        raise InputError(
            "cannot raise maturity, since the model has a share of 1 at every age. An assessment that gives only "
            "fecundity, as Stock Synthesis does, has that. Its maturity can only be lowered."
        )


def _selectivities(past: PastSettings, stock: str) -> list[Selectivity]:
    metiers = [metier for fleet in past.fleets.values() for metier in fleet.metiers.values()]
    of_fleets = [metier.selectivity[stock] for metier in metiers if stock in metier.selectivity]
    of_indices = [index.selectivity for index in past.indices.values() if index.stock == stock and index.selectivity]
    return [*of_fleets, *of_indices]


def _require_plain_weights(selectivities: Sequence[Selectivity], model: Biology) -> None:
    for selectivity in selectivities:
        if weighs_by_length(selectivity, model):
            raise InputError(
                f"cannot change growth, since {type(selectivity).__name__} works out its fish's weights from their "
                "lengths alone. Its method catch_weight would have to give a multiple of the stock's weights."
            )
