"""Fitting a state-space model: BFGS on exact gradients, and then the Hessian, which decides whether it is a minimum.

The "decrement" of a step is minus its product with the gradient. It is twice the fall in the objective that a Newton
step promises, and it measures the distance from the minimum whatever the scales of the parameters.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fishframe_kernels.bfgs import descend

Array = NDArray[np.float64]

_CONVERGED = 1e-6
"""The decrement below which a fit counts as converged."""
_MOST_DESCENTS = 3
_MODE_TOLERANCE = 1e-6
"""How exactly the mode of the states is found, for the Hessian."""

_NUDGE = 1e-3
"""The change in a parameter by which derivatives are found from differences."""
_LEAST_EIGENVALUE = 1e-6
"""A Hessian with a smaller eigenvalue does not count as positive definite."""


class Likelihood(Protocol):
    """An objective with the states integrated out. theta holds the logs of its parameters."""

    states: Array
    """The last mode that was found, from which the next search for one starts."""

    def evaluate(self, theta: Array, tolerance: float = ...) -> tuple[float, Array]:
        """The objective and its gradient. The objective is infinite if the states have no mode."""


class InLanes(Likelihood, Protocol):
    """A likelihood that can also do several jobs at once, and faster. See SPiCT's, in _spict_portable.pyi."""

    def evaluate_many(
        self, thetas: Array, states: Array, tolerance: float, points: np.ndarray, observed: Array | None = ...
    ) -> tuple[Array, Array, Array]: ...

    def descend_many(
        self, free: np.ndarray, thetas: Array, states: Array, covariances: Array, observed: Array | None = ...
    ) -> tuple[Array, Array, Array, Array]: ...


def _has_lanes(likelihood: Likelihood) -> TypeGuard[InLanes]:
    return hasattr(likelihood, "evaluate_many")


class Mode(NamedTuple):
    """A theta, and the most likely states given it."""

    theta: Array
    states: Array


class Optimum(NamedTuple):
    theta: Array
    states: Array
    objective: float
    covariance: Array | None
    """The covariance of the free parameters, or None if the Hessian is not positive definite."""
    converged: bool
    above: list[Mode]
    """The modes with each free parameter nudged up in turn."""
    below: list[Mode]
    """The same, nudged down. It may be empty unless the search was exact."""


class Start(NamedTuple):
    theta: Array
    states: Array
    covariance: Array
    """A guess at the covariance of the free parameters, which sets the first steps."""


class Optima(NamedTuple):
    """The ends of several searches. The first axis of each array is the data set."""

    thetas: Array
    states: Array
    covariances: Array
    """NaN where the Hessian is not positive definite."""
    converged: NDArray[np.bool_]
    thetas_above: Array
    """With each free parameter nudged up in turn, along the second axis."""
    states_above: Array
    """Their modes, at some points only."""


def search(likelihood: Likelihood, free: np.ndarray, starts: Iterable[Start], *, exact: bool) -> Optimum | None:
    """Search from each start in turn until one converges. `free` has the positions in theta that are estimated.

    If none converges, this gives the lowest end, or None if no start can be evaluated.
    With `exact`, the Hessian is by central differences, as standard errors need.
    """
    best = None
    for start in starts:
        optimum = _search_from(likelihood, free, start, exact)
        if optimum is None:
            continue
        if optimum.converged:
            return optimum
        if best is None or optimum.objective < best.objective:
            best = optimum
    return best


def search_many(
    likelihood: InLanes, free: np.ndarray, starts: Sequence[Start], observed: Array, points: np.ndarray
) -> Optima:
    """One descent for each row of `observed`, from its own start, and the test of convergence by forward differences.

    Most searches need no more. Those that converge here end where `search` would, without `exact`. For the others,
    call `search`. No data set affects the result of another. `points` are those of `states_above`.
    """
    thetas, states, guesses = (np.array(part) for part in zip(*starts, strict=True))
    thetas, states, _, gradients = likelihood.descend_many(free, thetas, states, guesses, observed)

    thetas_above = thetas + _NUDGE * np.eye(thetas.shape[1])[free, None]
    gradients_above, states_above, _ = likelihood.evaluate_many(thetas_above, states, _MODE_TOLERANCE, points, observed)
    covariances = _inverses(forward_differences(gradients_above[..., free], gradients).swapaxes(0, 1))
    converged = quadratic_forms(covariances, gradients) < _CONVERGED
    return Optima(thetas, states, covariances, converged, thetas_above.swapaxes(0, 1), states_above.swapaxes(0, 1))


def _search_from(likelihood: Likelihood, free: np.ndarray, start: Start, exact: bool) -> Optimum | None:
    """Descend, and if the true Hessian shows that the minimum is not yet reached, descend again with that Hessian."""
    likelihood.states = start.states
    theta = start.theta
    guess = start.covariance
    for _ in range(_MOST_DESCENTS):
        theta, objective, gradient = _descend(likelihood, free, theta, guess)
        if not np.isfinite(objective):
            return None
        mode = Mode(theta, likelihood.states)
        above, gradients_above = nudged(likelihood, mode, free, +1)
        below: list[Mode] = []
        covariance = None
        if not exact:
            covariance = _inverse(forward_differences(np.array(gradients_above), gradient))
        if covariance is None:
            below, gradients_below = nudged(likelihood, mode, free, -1, opposite=above)
            covariance = _inverse(central_differences(gradients_above, gradients_below))
        likelihood.states = mode.states
        converged = covariance is not None and bool(gradient @ covariance @ gradient < _CONVERGED)
        if converged or covariance is None:
            break
        guess = covariance
    return Optimum(theta, mode.states, objective, covariance, converged, above, below)


def _descend(likelihood: Likelihood, free: np.ndarray, theta: Array, covariance: Array) -> tuple[Array, float, Array]:
    """`descend`, in the likelihood's own lanes if it has them."""
    if not _has_lanes(likelihood):
        return descend(likelihood, free, theta, covariance)
    ends = likelihood.descend_many(free, theta[None], likelihood.states[None], covariance[None])
    theta, likelihood.states, objective, gradient = (part[0] for part in ends)
    return theta, float(objective), gradient


def nudged(
    likelihood: Likelihood, centre: Mode, free: np.ndarray, sign: int, opposite: Sequence[Mode] = ()
) -> tuple[list[Mode], list[Array]]:
    """The modes and gradients with each free parameter nudged in turn, up or down as `sign` says.

    The modes on the `opposite` side, if they are known, predict these and so shorten the search for them.
    """
    thetas = centre.theta + sign * _NUDGE * np.eye(len(centre.theta))[free]
    if opposite:
        guesses = 2 * centre.states - np.array([mode.states for mode in opposite])
    else:
        guesses = centre.states[None].repeat(len(free), axis=0)
    if _has_lanes(likelihood):
        all_points = np.arange(centre.states.shape[-1])
        [all_gradients], [all_states], _ = likelihood.evaluate_many(thetas[None], guesses, _MODE_TOLERANCE, all_points)
        return list(map(Mode, thetas, all_states)), list(all_gradients[:, free])
    modes = []
    gradients = []
    for theta, guess in zip(thetas, guesses, strict=True):
        likelihood.states = guess
        objective, gradient = likelihood.evaluate(theta, _MODE_TOLERANCE)
        states = likelihood.states if np.isfinite(objective) else np.nan * centre.states
        modes.append(Mode(theta, states))
        gradients.append(gradient[free])
    return modes, gradients


def forward_differences(above: Array, centre: Array) -> Array:
    """Derivatives from values with a parameter nudged up, and values without."""
    return np.asarray((above - centre) / _NUDGE)


def central_differences(above: ArrayLike, below: ArrayLike) -> Array:
    """Derivatives, [free parameter, ...], from values with each free parameter nudged up and down."""
    return np.asarray(np.subtract(above, below) / (2 * _NUDGE))


def quadratic_forms(matrices: Array, vectors: Array) -> Array:
    """v' M v for each pair. Each sum runs along a contiguous last axis, so that the other pairs cannot reorder it."""
    products = np.ascontiguousarray(vectors[..., :, None] * matrices * vectors[..., None, :])
    return np.asarray(products.sum(axis=-1).sum(axis=-1))


def _inverse(hessian: Array) -> Array | None:
    """The inverse of a Hessian, or None if it is not positive definite."""
    inverse: Array = _inverses(hessian[None])[0]
    return None if np.isnan(inverse).any() else inverse


def _inverses(hessians: Array) -> Array:
    """The inverse of each Hessian, or NaN for one that is not positive definite."""
    is_finite = np.isfinite(hessians).all(axis=(1, 2), keepdims=True)
    symmetric = np.where(is_finite, (hessians + hessians.swapaxes(1, 2)) / 2, 0.0)
    eigenvalues, eigenvectors = np.linalg.eigh(symmetric)
    eigenvalues = np.where(eigenvalues[:, :1] > _LEAST_EIGENVALUE, eigenvalues, np.nan)
    scaled = eigenvectors / eigenvalues[:, None, :]
    products = np.ascontiguousarray(scaled[:, :, None, :] * eigenvectors[:, None, :, :])
    return np.asarray(products.sum(axis=-1))
