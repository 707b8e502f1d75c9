import numpy as np
from numpy.typing import ArrayLike, NDArray

class Likelihood:
    """The negative log-likelihood of yearly catches and one index, whose log is NaN in a gap. theta has no priors.

    theta is the logs of MSY, K and the sd of process error. `shape` is p, which must be above -1 and not 0.
    `index_sd` is the sd of the log of the index, and `first_sd` is that of ln(B/K) about 0 in the first year.
    """

    states: NDArray[np.float64]
    """ln B by year: the last mode that was found, from which the next search starts."""

    def __init__(
        self, catch: ArrayLike, log_index: ArrayLike, shape: float, index_sd: float, first_sd: float
    ) -> None: ...
    def evaluate(self, theta: NDArray[np.float64], tolerance: float = 1e-7) -> tuple[float, NDArray[np.float64]]:
        """The objective and its gradient; infinity, with the states left as they were, if there is no mode.

        The search for the mode ends after a Newton step that is below `tolerance`.
        """

    def variances(self) -> NDArray[np.float64]:
        """Given the last theta: the variance of ln B by year."""
