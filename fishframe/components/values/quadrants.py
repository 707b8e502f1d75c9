"""The quadrants of the Kobe plot."""

import numpy as np

from fishframe.base.arrays import Array

QUADRANTS = {
    "green": "not overfished, no overfishing",
    "yellow": "overfished, no overfishing",
    "orange": "not overfished, but overfishing",
    "red": "overfished and overfishing",
}


def below_one(ratio: Array) -> Array:
    """1 where a ratio is below one, else 0. Within a millionth of one counts as one.

    A stock held at exactly Fmsy would otherwise change quadrant with the solver's rounding.
    """
    below: Array = (ratio < 1 - 1e-6) + 0 * np.minimum(ratio, 1.0)  # NaN stays NaN
    return below


def quadrants(stock: Array, harvest: Array) -> dict[str, Array]:
    """1 in the quadrant of each SSB/SSBmsy and F/Fmsy, and 0 in the other three. Labelled arrays keep their labels."""
    overfished, sparing = below_one(stock), below_one(harvest)
    return {
        "green": (1 - overfished) * sparing,
        "yellow": overfished * sparing,
        "orange": (1 - overfished) * (1 - sparing),
        "red": overfished * (1 - sparing),
    }
