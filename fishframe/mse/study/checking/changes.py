"""An operating model's changes to the future, as a study meets them: their last checks, and their sentences."""

import attrs

from fishframe.base.errors import InputError, within
from fishframe.base.settings import declared_settings
from fishframe.components.operating_model import OperatingModel, Outline
from fishframe.components.values.changes import LARGEST_FACTOR, Change, FutureChanges, place_of_change

_SUBJECTS = {
    "recruitment": "recruitment",
    "recruitment_sigma": "the sigma of recruitment",
    "natural_mortality": "natural mortality",
    "growth": "growth",
    "maturity": "maturity",
    "selectivity": "selectivity",
    "catchability": "catchability",
    "index_catchability": "index catchability",
    "index_sigma": "the sigma of index error",
}
_MEANINGS_FOR_INDICES = {
    "index_catchability": "A change of index catchability multiplies the index. Procedures are not told of it.",
    "index_sigma": (
        "A change of an index's sigma multiplies the same log errors, so their autocorrelation stays. Any bias "
        "correction follows the new sigma."
    ),
}
_WITHOUT_REFERENCE_POINTS = ("recruitment_sigma", *_MEANINGS_FOR_INDICES)


def with_changes(model: OperatingModel, outline: Outline, years: int, steps_a_year: int) -> Outline:
    """The outline with the changes among its assumptions. A change outside the `years` projected is refused."""
    changes = outline.changes
    _require_followed(model, changes, steps_a_year)
    if not changes.listed:
        return outline
    projected = range(outline.history.stop, outline.history.stop + years)
    for position, change in enumerate(changes.listed):
        with within(place_of_change(position)):
            _require_in_projection(change, projected, steps_a_year)

    meanings = _MEANINGS_FOR_INDICES | dict(changes.meanings)
    sentences = [_sentence(change, projected, steps_a_year) for change in changes.listed]
    sentences += dict.fromkeys(meanings[change.of] for change in changes.listed)
    if steps_a_year > 1:
        sentences.append(
            f"The years and values of a change count the model's steps, of which a calendar year has {steps_a_year}. "
            "A trend is by calendar year."
        )
    if _moves_reference_points(changes):
        sentences.append("The reference points follow the changes, year by year.")
    else:
        sentences.append(
            "The fixed reference points, such as SSBmsy and Fmsy, do not follow the changes. They stay those of "
            f"{outline.history[-1]}."
        )
    sentences.append("The other assumptions describe the future without the changes, which come on top of them.")
    return attrs.evolve(outline, assumptions=(*sentences, *outline.assumptions))


def with_warning_of_moved_points(outline: Outline, scenario: str | None) -> Outline:
    """A warning heads the results, so it names its `scenario` if there are several."""
    if not _moves_reference_points(outline.changes):
        return outline
    subject = "The" if scenario is None else f'In the scenario "{scenario}", the'
    warning = (
        f"{subject} reference points follow the changes. So SSB/SSBmsy and F/Fmsy are measured against other values "
        "than in history, and a smaller stock may have a better status."
    )
    return attrs.evolve(outline, warnings=(*outline.warnings, warning))


def _moves_reference_points(changes: FutureChanges) -> bool:
    bear_on_them = (change.of not in _WITHOUT_REFERENCE_POINTS and not change.index for change in changes.listed)
    return changes.shift_reference_points and any(bear_on_them)


def _require_followed(model: OperatingModel, changes: FutureChanges, steps_a_year: int) -> None:
    """A model may inherit the setting, and yet know nothing of it."""
    given = declared_settings(model).get("changes")
    name = type(model).__name__
    if isinstance(given, tuple) and any(isinstance(item, Change) and item not in changes.listed for item in given):
        cause = f"cannot be followed by this operating model. {name} would have to give them in its outline."
        raise InputError(cause, "changes")
    if changes.steps_a_year != steps_a_year and any(change.trend for change in changes.listed):
        cause = f"has a trend, but {name} does not tell its FutureChanges that a year has {steps_a_year} steps."
        raise InputError(f"{cause} Give values instead.", "changes")


def _require_in_projection(change: Change, projected: range, steps_a_year: int) -> None:
    extent = f"the projection is from {projected[0]} to {projected[-1]}"
    if change.from_year not in projected:
        raise InputError(f"is {change.from_year}, but {extent}. Project for longer, or start earlier.", "from_year")
    if change.last_year is not None and change.last_year not in projected:
        if change.values:
            raise InputError(f"run to {change.last_year}, but {extent}. Project for longer, or give fewer.", "values")
        raise InputError(f"is {change.last_year}, but {extent}. Leave it out to go on to the end.", "to_year")
    if change.trend is not None:
        (factor,) = change.factors([change.last_year or projected[-1]], steps_a_year=steps_a_year)
        if not 1 / LARGEST_FACTOR <= factor <= LARGEST_FACTOR:
            cause = f"compounds to a multiplier of {factor:.3g}. It is a share a year, so write 0.01 for a rise of 1%."
            raise InputError(cause, "trend")


def _sentence(change: Change, projected: range, steps_a_year: int) -> str:
    last_year = change.last_year or projected[-1]
    if change.from_year == change.last_year:
        period = f"In {last_year}"
    elif last_year < projected[-1]:
        period = f"From {change.from_year} to {last_year}"
    else:
        period = f"From {change.from_year} on"

    if change.values:
        size = f"is multiplied, year by year, by {', '.join(f'{value:g}' for value in change.values)}"
    elif change.trend is not None:
        (factor,) = change.factors([last_year], steps_a_year=steps_a_year)
        direction = "rises" if change.trend >= 0 else "falls"
        size = f"{direction} by {100 * abs(change.trend):g}% a year, to {factor:.3g} times its value in {last_year}"
    else:
        size = f"is multiplied by {change.multiplier:g}"
    sentence = f"{period}, {_subject(change)} {size}."
    if last_year < projected[-1]:
        sentence += f" From {last_year + 1} that change no longer applies."
    return sentence


def _subject(change: Change) -> str:
    limits = []
    if change.stock is not None:
        limits.append(change.stock)
    if change.fleet is not None:
        limits.append(f"fleet {change.fleet}")
    if change.index is not None:
        limits.append(f"index {change.index}")
    if change.ages:
        limits.append(f"ages {change.ages[0]} to {change.ages[1]}")
    subject = _SUBJECTS[change.of]
    return f"{subject} ({', '.join(limits)})" if limits else subject
