"""What a model assumes about discards, and the settings on discards that it refuses."""

import numpy as np

from fishframe.base.errors import InputError
from fishframe.components.fleet import Allowance
from fishframe.population.engine.fleet_arrays import Fishery
from fishframe.population.specification.settings import PastSettings

_WORDS = {True: "landings", False: "catch"}


def check_discards(past: PastSettings, fishery: Fishery) -> None:
    """Refuse a stock whose TAC would hold no fleet back, or whose yield would be nothing."""
    for position, stock in enumerate(past.stocks):
        landing_fleets = {
            metier.fleet
            for metier in fishery.metiers
            if metier.stock == position and (metier.gear.landed is None or metier.gear.landed.mass.any())
        }
        if not landing_fleets and past.yield_on_landings[position]:
            raise InputError(f"is landings, but no fleet lands any {stock}.", "reference_points_on")
        for fleet_position, (name, fleet) in enumerate(past.fleets.items()):
            lands_none = stock in fleet.stocks and fleet_position not in landing_fleets
            if not (lands_none and past.tac_on_landings[position]) or stock in fleet.bycatch_f:
                continue
            if np.isfinite(fleet.allowance(stock, Allowance(catch=1.0)).catch).any():
                raise InputError(
                    f"it lands no {stock}, so a TAC on landings would not say how much it fishes. Give it a "
                    "bycatch_f or a fixed_effort, or put the TAC on the catch.",
                    f"fleets.{name}",
                )


def discarded_stocks(past: PastSettings, fishery: Fishery) -> list[str]:
    """The stocks of which some fleet may discard a part."""
    by_gear = {metier.stock for metier in fishery.metiers if metier.gear.landed is not None}
    over_quota = {stock for fleet in past.fleets.values() if fleet.over_quota == "discard" for stock in fleet.stocks}
    return [
        stock
        for position, stock in enumerate(past.stocks)
        if position in by_gear or stock in over_quota or stock in past.release_survival
    ]


def discard_assumptions(past: PastSettings, fishery: Fishery) -> list[str]:
    """Sentences for the report. A model that discards nothing and has no bycatch gets none."""
    sentences = []
    for stock in discarded_stocks(past, fishery):
        position = list(past.stocks).index(stock)
        sentences.append(
            f"The catch of {stock} is all the fish killed: the landings and the dead discards. Its TAC is on the "
            f"{_WORDS[past.tac_on_landings[position]]}, its MSY counts the "
            f"{_WORDS[past.yield_on_landings[position]]}, and the data show the "
            f"{_WORDS[past.data_on_landings[position]]}. F counts only the fish that die."
        )
    if names := [name for name, fleet in past.fleets.items() if fleet.over_quota == "discard"]:
        sentences.append(
            f"These fleets use all the effort that they planned, and discard what is over their quota: "
            f"{', '.join(names)}. All of those fish die. Reference points do not allow for such discards."
        )
    for name, fleet in past.fleets.items():
        for stock, f in fleet.bycatch_f.items():
            sentences.append(
                f"The fleet {name} takes {stock} as bycatch, at an F of {f:g} whatever the advice. That catch comes "
                "on top of any TAC. Reference points hold this F fixed, and Fmsy and MSY include it."
            )
    return sentences


def discard_warnings(past: PastSettings, fishery: Fishery) -> list[str]:
    """A warning for each stock whose data and TAC mean different things."""
    sentences = []
    for stock in discarded_stocks(past, fishery):
        position = list(past.stocks).index(stock)
        data = _WORDS[past.data_on_landings[position]]
        tac = _WORDS[past.tac_on_landings[position]]
        if data != tac:
            sentences.append(
                f"The data on {stock} show the {data}, but its TAC is on the {tac}. An estimator or a rule that works "
                f"from those data advises the {data}, and that figure is used as the TAC without any change."
            )
    return sentences
