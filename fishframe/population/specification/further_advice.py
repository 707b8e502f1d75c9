"""Which efforts by fleet and which size limits an age-structured model can follow."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from fishframe.components.fleet import Allowance, Fleet
from fishframe.components.stock import Biology
from fishframe.population.specification.settings import PastSettings


def followers_of_advice(past: PastSettings, exempt_fleets: Collection[str]) -> dict[str, tuple[str, ...]]:
    """As `Outline.fleets`."""
    return {
        name: tuple(stock for stock in fleet.stocks if name not in exempt_fleets and _follows_effort(fleet, stock))
        for name, fleet in past.fleets.items()
    }


def _follows_effort(fleet: Fleet, stock: str) -> bool:
    """Whether the effort that is advised makes any difference to what the fleet holds itself to."""
    if stock in fleet.bycatch_f:
        return False
    closed, opened = (fleet.allowance(stock, Allowance(effort=effort)) for effort in (0.0, 1.0))
    return not np.array_equal(closed.effort, opened.effort)


def why_no_size_limit(past: PastSettings, models: Mapping[str, Sequence[Biology]]) -> dict[str, str]:
    """As `Outline.why_no_size_limit`."""
    reasons = dict.fromkeys(past.stocks, "")
    for stock in past.stocks:
        silent_fleets = [
            name
            for name, fleet in past.fleets.items()
            if any(stock in metier.selectivity and stock not in metier.discards for metier in fleet.metiers.values())
        ]
        if any(model.length is None for model in models[stock]):
            reasons[stock] = "that stock has no lengths. A stock from tables takes them as its setting length."
        elif silent_fleets and stock not in past.release_survival:
            reasons[stock] = (
                f"nothing says how many of the fish that {silent_fleets[0]} releases would live. Give that share as "
                f"operating_model.release_survival.{stock}, or in the discards of each metier."
            )
    return reasons
