"""Fleets that keep their recent effort or catch, while the strategy is sought for the others."""

from collections.abc import Mapping

import attrs

from fishframe.advice.projection.projection import Projection, listed_levels, rounded_catch
from fishframe.advice.projection.request import ProjectionRequest
from fishframe.advice.strategy.question import StrategyQuestion
from fishframe.base.errors import InputError, require_known
from fishframe.base.options import option_place
from fishframe.components.values.projection import ProjectionOptions

_ARGUMENTS = {"effort": "exempt", "catch": "exempt_catch"}
"""The argument of `strategy` that names the fleets which keep each."""


def with_exempt_fleets(projection: Projection, request: ProjectionRequest, question: StrategyQuestion) -> Projection:
    fleets = _exempt_fleets(projection, question)
    if not fleets:
        return projection
    if question.action == "catch" or projection.study.management.agreed_catches:
        projection = _without_catch_of(fleets, projection, request)
    return projection.with_options(ProjectionOptions(exempt_fleets=fleets))


def _exempt_fleets(projection: Projection, question: StrategyQuestion) -> dict[str, str]:
    """The user's and the model's own. A fleet that does not catch the stock has no reason to change its effort."""
    already_exempt = projection.basis.exempt_fleets
    if already_exempt is None:
        if question.exempt:
            raise InputError(
                "applies only to a model with fleets, such as an assessment's run. This one would have to give "
                "exempt_fleets in its method projection_basis.",
                option_place("exempt"),
            )
        return {}
    catches = projection.catches_at_recent_effort()
    for kept, argument in _ARGUMENTS.items():
        named = [fleet for fleet, keeps in question.exempt.items() if keeps == kept]
        require_known("fleet", named, catches.index, option_place(argument))

    fleets: dict[str, str] = {}
    if question.action == "effort":
        on_other_stocks_only = (catches[projection.stock] == 0) & (catches.sum(axis=1) > 0)
        fleets = dict.fromkeys(catches.index[on_other_stocks_only], "effort")
    fleets |= {**already_exempt, **question.exempt}
    if not catches[projection.stock].drop([*fleets, *projection.basis.bycatch_fleets]).any():
        raise InputError("leaves no fleet that catches the stock to be managed.", option_place("exempt"))
    return fleets


def _without_catch_of(exempt: Mapping[str, str], projection: Projection, request: ProjectionRequest) -> Projection:
    """A catch is that of the fleets under the advice, so the last year's catch and its percentages must be too."""
    exempt_catch = projection.last_catch_of(exempt)
    if not exempt_catch:
        return projection
    last_catch = rounded_catch(projection.last_catch - exempt_catch)
    management = projection.study.management
    if request.agreed is not None:
        agreed = {projection.stock: tuple(listed_levels(request.agreed, last_catch))}
        management = attrs.evolve(management, agreed_catches=management.agreed_catches | agreed)
    notes = list(projection.notes)
    if management.agreed_catches.get(projection.stock):
        notes.append(
            "The agreed catches are taken to be those of the fleets under the advice. The exempt fleets' catch, "
            f"{exempt_catch:,.10g} t in the last assessed year, comes on top. If they include it, take it off."
        )
    study = attrs.evolve(projection.study, management=management)
    return attrs.evolve(projection, study=study, last_catch=last_catch, notes=tuple(notes))
