"""Retention within an age class, whose fish differ in length.

The fish on deck have the lengths of their age class, thinned by any selectivity at length. Within a class, a fish's
weight is taken to go with the cube of its length. So where the small fish are discarded, the landed ones are heavier.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fishframe.base.arrays import Array, divide
from fishframe.components.selectivity import Selectivity
from fishframe.components.stock import Biology
from fishframe.components.values.lengths import length_shares, mean_and_sd

_ANY_LENGTH = np.ones(1)


class Shares(NamedTuple):
    """Shares of some fish of each age, by number and by weight. Each broadcasts to [season, morph, age]."""

    numbers: Array
    mass: Array


def retained_by_length(selectivity: Selectivity, retention: Selectivity, model: Biology) -> Shares | None:
    """The shares of the fish on deck that are landed. It is None if retention is alike for all the fish of an age."""
    if model.length_cv is None or retention.at_length(model, _ANY_LENGTH) is None:
        return None
    on_deck = _in_bins([selectivity], model, [0.0])
    landed = _in_bins([selectivity, retention], model, [0.0])
    return Shares(*(divide(part[..., 0], whole[..., 0]) for part, whole in zip(landed, on_deck, strict=True)))


def long_enough(curves: Sequence[Selectivity], model: Biology, size_limit: float) -> Shares:
    """Of the fish that pass all these curves, the shares that are at least as long as the limit, in centimetres."""
    if model.length_cv is None:
        mean_length, _ = mean_and_sd(model)
        is_long_enough = (mean_length >= size_limit).astype(float)
        return Shares(is_long_enough, is_long_enough)
    by_bin = _in_bins(curves, model, [0.0, size_limit])
    return Shares(*(divide(values[..., 1], values.sum(axis=-1)) for values in by_bin))


def _in_bins(curves: Sequence[Selectivity], model: Biology, starts: Sequence[float]) -> Shares:
    """The fish that pass all these curves, with the length bin as a last axis. Each array has a scale of its own."""

    def passing(lengths: Array) -> Array:
        share = np.ones_like(lengths)
        for curve in curves:
            at_length = curve.at_length(model, lengths)
            if at_length is not None:
                share = share * np.asarray(at_length, dtype=float)
        return share

    numbers = length_shares(model, starts, selected=passing)
    return Shares(numbers, length_shares(model, starts, selected=lambda lengths: passing(lengths) * lengths**3))
