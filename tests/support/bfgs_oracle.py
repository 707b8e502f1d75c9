"""The kernels' BFGS in plain NumPy, step for step."""

import numpy as np

_SETTLED = 1e-9
_MOST_STEPS = 300
_MOST_SHORTENINGS = 20
_LONGEST_STEP = 1.0
_LEAST_FALL = 1e-4
_TIGHTEST_TOLERANCE = 1e-6
_LOOSEST_TOLERANCE = 1e-2


def descend(likelihood, free, theta, covariance):
    """BFGS. It gives theta, the objective and its gradient, and leaves the likelihood's states at that theta's mode."""
    objective, gradient = likelihood.evaluate(theta)
    gradient = gradient[free]
    if not np.isfinite(objective):
        return theta, objective, gradient
    inverse_hessian = covariance.copy()
    for _ in range(_MOST_STEPS):
        direction = -(inverse_hessian @ gradient)
        decrement = -float(direction @ gradient)
        if not decrement > _SETTLED:
            break
        accepted = _line_search(likelihood, free, theta, objective, direction, decrement)
        if accepted is None:
            break
        step, theta, objective, new_gradient = accepted
        _update_inverse_hessian(inverse_hessian, step, new_gradient - gradient)
        gradient = new_gradient
    return theta, objective, gradient


def _line_search(likelihood, free, theta, objective, direction, decrement):
    """Shorten a step until it lowers the objective enough, or give None if none does.

    This gives the step, and the theta, objective and gradient at its end.
    """
    states = likelihood.states
    tolerance = min(max(0.1 * decrement, _TIGHTEST_TOLERANCE), _LOOSEST_TOLERANCE)
    length = min(1.0, _LONGEST_STEP / np.abs(direction).max())
    for _ in range(_MOST_SHORTENINGS):
        step = length * direction
        new_theta = theta.copy()
        new_theta[free] += step
        new_objective, new_gradient = likelihood.evaluate(new_theta, tolerance)
        if new_objective <= objective - _LEAST_FALL * length * decrement:
            return step, new_theta, new_objective, new_gradient[free]
        likelihood.states = states
        # Try the lowest point of the parabola through what is known, but at least a tenth of the last length.
        length *= max(0.1, 0.5 * length * decrement / (new_objective - objective + length * decrement))
    return None


def _update_inverse_hessian(inverse_hessian, step, gradient_change):
    """The BFGS update, in place. With s the step and y the change in the gradient, it adds to the inverse H

    (1 + y'Hy / s'y) ss' / s'y - (s y'H + H y s') / s'y.
    """
    curvature = float(step @ gradient_change)
    if curvature > 0:
        expected_step = inverse_hessian @ gradient_change
        scale = 0.5 * (1 + float(gradient_change @ expected_step) / curvature)
        half = (step / curvature)[:, None] * (scale * step - expected_step)
        inverse_hessian += half + half.T
    else:
        # The objective does not curve upwards here, so the next step can be longer.
        inverse_hessian *= 2
