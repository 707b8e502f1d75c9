"""Where each parameter stands in the vector theta, and each state in the array of states.

theta holds the logs of m, K, n, sdb, sdf and sdc, then of each index's q, then of each index's sdi.
The states are ln B and ln F at each point of the grid of time, [2, point].
"""

import math

import numpy as np

from fishframe_spict.production import Array, Curve

M, K, N, SDB, SDF, SDC, FIRST_Q = range(7)
"""Positions in theta."""

LOG_B, LOG_F = 0, 1
"""Rows of the states."""

VARIANCE_OF_B, COVARIANCE, VARIANCE_OF_F = 0, 1, 2
"""Rows of the kernel's covariances of the states."""


def parameter_count(index_count: int) -> int:
    return FIRST_Q + 2 * index_count


def q_positions(index_count: int) -> slice:
    return slice(FIRST_Q, FIRST_Q + index_count)


def sdi_positions(index_count: int) -> slice:
    return slice(FIRST_Q + index_count, FIRST_Q + 2 * index_count)


def parameter_names(index_names: list[str]) -> list[str]:
    """The name of each parameter whose log is in theta."""
    names = ["m", "K", "n", "sdb", "sdf", "sdc"]
    names += [f"q {name}" for name in index_names]
    names += [f"sdi {name}" for name in index_names]
    return names


def free_positions(shape: float | None, fixed_log_q: Array) -> np.ndarray:
    """The positions in theta that are estimated. `shape` is n if it is fixed, and a q that is not fixed is NaN."""
    fixed = [FIRST_Q + index for index, log_q in enumerate(fixed_log_q.tolist()) if not math.isnan(log_q)]
    if shape is not None:
        fixed.append(N)
    return np.array([position for position in range(parameter_count(len(fixed_log_q))) if position not in fixed])


def curve_of(theta: Array) -> Curve:
    """The production curve of one theta, or of many that lie along a second axis."""
    m, k, n, sdb = np.exp(theta[M : SDB + 1])
    return Curve(m, k, n, sdb)
