"""Warnings on settings that are each allowed, but that cannot well be in the same units."""

import numpy as np
from numpy.typing import ArrayLike

from fishframe.components.stock import Biology
from fishframe.components.table import plain
from fishframe.population.engine.fleet_arrays import MetierOnStock
from fishframe.population.specification.building import BuiltModel

_WEIGHTS_APART = 100
"""Weights of the same ages that differ by this factor are doubted. Grams and kilograms differ by 1000."""
_NEXT_TO_NOTHING = 1e-3
"""A retention below this at every age is doubted, unless it is exactly zero."""


def doubts_on_units(built: BuiltModel) -> list[str]:
    """A warning for each weight that is far from its stock's, and for each retention curve that misses the fish."""
    sentences = []
    for stock, grid in built.models.items():
        for model in grid:
            sentences += _on_weight(model.catch_weight, f"The catch_weight of {stock}", model)
    stocks = list(built.models)
    fleets = list(built.settings.fleets)
    for metier in built.fishery.metiers:
        stock = stocks[metier.stock]
        sentences += _on_discards(metier, f"{stock} in the fleet {fleets[metier.fleet]}", built.models[stock][0])
    return list(dict.fromkeys(sentences))


def _on_discards(metier: MetierOnStock, subject: str, model: Biology) -> list[str]:
    discards = metier.discards
    if discards is None:
        return []
    sentences = _on_weight(plain(discards.landed_weight), f"The landed_weight of {subject}", model)
    sentences += _on_weight(plain(discards.discarded_weight), f"The discarded_weight of {subject}", model)
    if discards.retention is not None and 0 < np.asarray(discards.retention.at_age(model)).max() < _NEXT_TO_NOTHING:
        sentences.append(
            f"The retention of {subject} is below {_NEXT_TO_NOTHING:.1%} at every age, so next to nothing is landed. "
            'A curve is by age unless it has by = "length", and lengths are in centimetres.'
        )
    return sentences


def _on_weight(weight: ArrayLike | None, subject: str, model: Biology) -> list[str]:
    """The sums over the ages that have both weights are compared, so the tiny weight of a recruit counts little."""
    if weight is None:
        return []
    given, of_stock = np.broadcast_arrays(np.asarray(weight, dtype=float), np.asarray(model.weight, dtype=float))
    has_both = (given > 0) & (of_stock > 0)
    if not has_both.any():
        return []
    ratio = given[has_both].sum() / of_stock[has_both].sum()
    if 1 / _WEIGHTS_APART < ratio < _WEIGHTS_APART:
        return []
    size = f"{ratio:,.0f} times" if ratio > 1 else f"1/{1 / ratio:,.0f} of"
    return [f"{subject} is about {size} the stock's weight at the same ages. Both must be in kilograms."]
