import numpy as np
from numpy.typing import ArrayLike, NDArray

from fishframe_kernels.search import Likelihood

def descend(
    likelihood: Likelihood, free: ArrayLike, theta: ArrayLike, covariance: ArrayLike
) -> tuple[NDArray[np.float64], float, NDArray[np.float64]]:
    """BFGS from theta, over its `free` positions. `covariance` is a guess at theirs, which sets the first steps.

    It gives theta, the objective and its gradient by the free parameters, where the descent ends. It leaves the
    likelihood's states at that theta's mode. The objective is infinite if the start has no mode.
    """
