"""The quadrants of the Kobe plot."""

import numpy as np

from fishframe.base.arrays import Array

QUADRANTS = {
    "green": "not overfished, no overfishing",
    "yellow": "overfished, no overfishing",
    "orange": "not overfished, but overfishing",
    "red": "overfished and overfishing",
}

_ROUNDING = 1e-6


def below_one(ratio: Array) -> Array:
    """1 where a ratio is below one, else 0. Within a millionth of one counts as one.

    A stock held at exactly Fmsy would otherwise change quadrant with the solver's rounding.
    """
    # Adding this keeps a missing ratio missing. The minimum stops an infinite ratio from becoming NaN too.
    zero_or_nan = 0 * np.minimum(ratio, 1.0)
    below: Array = (ratio < 1 - _ROUNDING) + zero_or_nan
    return below


def quadrants(stock: Array, harvest: Array) -> dict[str, Array]:
    """1 in the quadrant of each SSB/SSBmsy and F/Fmsy, and 0 in the other three. Labelled arrays keep their labels."""
    overfished = below_one(stock)
    no_overfishing = below_one(harvest)
    return {
        "green": (1 - overfished) * no_overfishing,
        "yellow": overfished * no_overfishing,
        "orange": (1 - overfished) * (1 - no_overfishing),
        "red": overfished * (1 - no_overfishing),
    }
