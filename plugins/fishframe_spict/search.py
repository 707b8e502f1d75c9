"""Finding the estimate: BFGS on exact gradients, then the Hessian, which decides whether it is a minimum."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fishframe_kernels.spict import Likelihood
from fishframe_spict.production import Array

_SETTLED, _CONVERGED = 1e-9, 1e-6
"""Twice the fall in the objective that a Newton step promises: where the search stops, and what counts."""
_MOST_STEPS, _LONGEST_STEP, _NUDGE = 300, 1.0, 1e-3


Mode = tuple[Array, Array]


class Optimum(NamedTuple):
    theta: Array
    states: Array
    objective: float
    covariance: Array | None
    """Of the free parameters; None if the Hessian is not positive definite."""
    converged: bool
    around: tuple[list[Mode], list[Mode]]
    """theta and its states with each free parameter nudged up, then down; only up unless the search was exact."""


class Start(NamedTuple):
    theta: Array
    states: Array
    covariance: Array
    """A guess, which sets the first steps."""


def search(likelihood: Likelihood, free: np.ndarray, starts: Iterable[Start], *, exact: bool) -> Optimum | None:
    """From each start in turn until one converges; else the lowest end, or None if no start can be evaluated.

    With `exact`, the Hessian is by central differences, as standard errors need.
    """
    best = None
    for start in starts:
        likelihood.states = start.states
        found = _from(likelihood, free, start, exact)
        if found is not None and found.converged:
            return found
        if found is not None and (best is None or found.objective < best.objective):
            best = found
    return best


def _from(likelihood: Likelihood, free: np.ndarray, start: Start, exact: bool) -> Optimum | None:
    theta, guess = start.theta, start.covariance
    for _ in range(3):
        theta, objective, gradient = _descend(likelihood, free, theta, guess)
        if not np.isfinite(objective):
            return None
        states = likelihood.states
        above, uphill = nudged(likelihood, theta, states, free, 1)
        below: list[Mode] = []
        covariance = None if exact else _inverse(2 * differenced(uphill, [gradient]))
        if covariance is None:
            below, downhill = nudged(likelihood, theta, states, free, -1, above)
            covariance = _inverse(differenced(uphill, downhill))
        likelihood.states = states
        converged = covariance is not None and bool(gradient @ covariance @ gradient < _CONVERGED)
        if converged or covariance is None:
            break
        guess = covariance
    return Optimum(theta, states, objective, covariance, converged, (above, below))


def _descend(likelihood: Likelihood, free: np.ndarray, theta: Array, covariance: Array) -> tuple[Array, float, Array]:
    """Leaves the likelihood's states at the mode for the theta that it gives."""
    objective, gradient = likelihood.evaluate(theta)
    gradient = gradient[free]
    inverse = covariance.copy()
    for _ in range(_MOST_STEPS if np.isfinite(objective) else 0):
        step = -(inverse @ gradient)
        promise = -float(step @ gradient)
        if not promise > _SETTLED:
            break
        length, states = min(1.0, _LONGEST_STEP / np.abs(step).max()), likelihood.states
        for _ in range(20):
            tried = theta.copy()
            tried[free] += length * step
            value, slope = likelihood.evaluate(tried, min(max(0.1 * promise, 1e-6), 1e-2))
            if value <= objective - 1e-4 * length * promise:
                break
            likelihood.states = states
            length *= max(0.1, 0.5 * length * promise / (value - objective + length * promise))
        else:
            break
        step, change = length * step, slope[free] - gradient
        if (bend := float(step @ change)) > 0:
            pulled = inverse @ change
            half = (step / bend)[:, None] * (0.5 * (1 + float(change @ pulled) / bend) * step - pulled)
            inverse += half + half.T
        else:
            inverse *= 2
        theta, objective, gradient = tried, value, slope[free]
    return theta, objective, gradient


def nudged(
    likelihood: Likelihood, theta: Array, states: Array, free: np.ndarray, sign: int, opposite: Sequence[Mode] = ()
) -> tuple[list[Mode], list[Array]]:
    """The modes and gradients with each free parameter moved in turn. Those on the `opposite` side predict them."""
    modes, gradients = [], []
    for k, moved in enumerate(theta + sign * _NUDGE * np.eye(len(theta))[free]):
        likelihood.states = 2 * states - opposite[k][1] if opposite else states
        value, gradient = likelihood.evaluate(moved, 1e-6)
        modes.append((moved, likelihood.states if np.isfinite(value) else np.nan * states))
        gradients.append(gradient[free])
    return modes, gradients


def differenced(above: Iterable[Array], below: Iterable[Array]) -> Array:
    """Derivatives, [free parameter, ...]."""
    return np.asarray((np.array(list(above)) - np.array(list(below))) / (2 * _NUDGE))


def _inverse(hessian: Array) -> Array | None:
    if not np.isfinite(hessian).all():
        return None
    values, vectors = np.linalg.eigh((hessian + hessian.T) / 2)
    return (vectors / values) @ vectors.T if values[0] > 1e-6 else None
