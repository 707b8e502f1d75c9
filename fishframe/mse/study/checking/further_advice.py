"""Refusing efforts by fleet and size limits that the operating model cannot follow, and saying what they assume."""

from collections.abc import Mapping, Sequence

import attrs

from fishframe.base.errors import InputError, require_known, within
from fishframe.components.operating_model import Outline
from fishframe.mse.study.procedure import Procedure, for_stock


def with_further_advice(outline: Outline, procedures: Mapping[str, Procedure]) -> Outline:
    """The outline with sentences on such advice. A procedure whose advice the model cannot follow is refused."""
    sentences = []
    for name, procedure in procedures.items():
        for stock in outline.managed:
            rule = for_stock(procedure, stock).rule
            with within(f"procedures.{name}.rule"):
                if fleets := sorted(rule.fleets_on_effort()):
                    _require_fleets(outline, stock, fleets)
                    sentences.append(
                        f"Where a procedure advises an effort on {stock} for {', '.join(fleets)}, the rest of its "
                        "advice is for the other fleets alone. A TAC then starts from their share of the first TAC, "
                        "and the rule is shown their share of each estimated catch."
                    )
                if rule.sets_size_limit():
                    _require_size_limit(outline, stock)
                    sentences.append(
                        f"Under a size limit, the fleets take {stock} as before and discard all that are too short. "
                        "Reference points stay those without the limit. An estimator does not foresee a new limit, "
                        "so the first advice does not allow for it."
                    )
    if not sentences:
        return outline
    return attrs.evolve(outline, assumptions=(*outline.assumptions, *dict.fromkeys(sentences)))


def _require_fleets(outline: Outline, stock: str, fleets: Sequence[str]) -> None:
    if not outline.fleets:
        raise InputError("advises an effort for some fleets, but this operating model cannot follow advice by fleet.")
    followers = [fleet for fleet, stocks in outline.fleets.items() if stock in stocks]
    require_known(f"fleet that follows the advice on {stock} called", fleets, followers)
    if set(fleets) == set(followers):
        raise InputError(f"gives every fleet an effort of its own on {stock}, so the rest of its advice would be lost.")


def _require_size_limit(outline: Outline, stock: str) -> None:
    why_not = outline.why_no_size_limit.get(stock, "this operating model cannot follow one.")
    if why_not:
        raise InputError(f"advises a size limit for {stock}, but {why_not}")
