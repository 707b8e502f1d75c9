"""Fleets that go on fishing once they have reached a quota, and discard the rest."""

import numpy as np

from fishframe.base.arrays import Array, divide

_TOLERANCE = 1e-7
"""A catch that passes its quota by less than this share does so only by the solver's rounding."""


def share_over_quota(counted: Array, quota: Array) -> Array:
    """The share of a season's catch that was taken after the quota ran out. A quota may be infinite."""
    is_over = counted > quota * (1 + _TOLERANCE)
    return np.where(is_over, 1 - divide(np.where(is_over, quota, 0.0), counted), 0.0)
