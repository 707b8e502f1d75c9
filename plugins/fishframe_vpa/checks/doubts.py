"""Whether a fit that converged can be relied on for advice."""

import numpy as np

from fishframe import recent_selectivity
from fishframe_vpa.checks.notes import PLAUSIBLE_MINIMUM, is_absurd
from fishframe_vpa.problem import Array, Model
from fishframe_vpa.search import Optimum

_STEP = 1e-4
_FLAT_CURVATURE = 1e-3
"""At this curvature, a mix of the parameters' logarithms has a standard error of about 30."""
_DIFFERENT_SELECTIVITY = 0.1
_DIFFERENT_LOG_SSB = 0.1


def is_doubtful(model: Model, optimum: Optimum) -> bool:
    """Whether the fit converged, but is absurd or is not determined by the data. The model is left at the optimum."""
    if not optimum.converged:
        return False
    model.value_at(optimum.x)
    doubtful = is_absurd(model.objective.f) or _has_rival_minimum(model, optimum) or _is_flat(model, optimum.x)
    model.value_at(optimum.x)
    return doubtful


def _has_rival_minimum(model: Model, optimum: Optimum) -> bool:
    """Whether another start fitted about as well, with another last SSB or another selectivity for F0.1."""
    rivals = [
        x
        for objective, x in zip(optimum.ends, optimum.end_points, strict=True)
        if objective - optimum.objective < PLAUSIBLE_MINIMUM and not np.array_equal(x, optimum.x)
    ]
    if not rivals:
        return False
    last_ssb = []
    f = []
    for x in (optimum.x, *rivals):
        model.value_at(x)
        last_ssb.append(float(model.ssb()[-1]))
        f.append(model.objective.f.copy())

    selectivity = recent_selectivity(np.stack(f, axis=-1))
    if (np.abs(selectivity - selectivity[:, :1]).max(axis=0) > _DIFFERENT_SELECTIVITY).any():
        return True
    best_ssb = last_ssb[0]
    return any(max(ssb, best_ssb) > np.exp(_DIFFERENT_LOG_SSB) * min(ssb, best_ssb) for ssb in last_ssb)


def _is_flat(model: Model, x: Array) -> bool:
    """Whether the objective hardly curves in some direction.

    It leaves out the parameters on a bound, which are counted apart, and those without effect, which keep their starts.
    A clearly negative curvature is no sign of doubt: it is found where the minimum lies on a kink.
    """
    is_free = model.logged & ~model.on_bound(x) & (model.gradient_at(x) != 0)
    if not is_free.any():
        return False
    # The objective is smooth only while the most selected ages stay the same.
    model.objective.hold_peaks = True
    steps = _STEP * np.eye(len(x))[is_free]
    differences = model.objective.gradients_at(x + steps) - model.objective.gradients_at(x - steps)
    model.objective.hold_peaks = False

    hessian = differences[:, is_free] / (2 * _STEP)
    if not np.isfinite(hessian).all():
        return True
    curvatures = np.linalg.eigvalsh((hessian + hessian.T) / 2)
    return bool(np.abs(curvatures).min() < _FLAT_CURVATURE)
