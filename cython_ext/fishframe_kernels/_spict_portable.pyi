import numpy as np
from numpy.typing import ArrayLike, NDArray

class Likelihood:
    """The negative log-likelihood of one data set, on a grid of points `h` years apart.

    theta is the logs of m, K, n, sdb, sdf and sdc, then of each index's q, then of each index's sd.
    `interval` gives each point's catch, or -1; a catch that is NaN is predicted but not fitted. `first_states` has
    the mean and sd of ln(B/K), then of ln F, at the first point. Each row of `priors` is a normal prior on a weighted
    sum: a weight for each of theta and for ln r, then the mean and the sd.
    """

    states: NDArray[np.float64]
    """ln B and ln F, [2, point]: the last mode that was found, from which the next search starts."""

    def __init__(
        self,
        h: float,
        interval: ArrayLike,
        log_catch: ArrayLike,
        catch_factor: ArrayLike,
        index_point: ArrayLike,
        index_series: ArrayLike,
        log_index: ArrayLike,
        index_factor: ArrayLike,
        first_states: tuple[tuple[float, float], tuple[float, float]],
        priors: ArrayLike,
    ) -> None: ...
    def evaluate(self, theta: NDArray[np.float64], tolerance: float = 1e-7) -> tuple[float, NDArray[np.float64]]:
        """The objective and its gradient; infinity, with the states left as they were, if there is no mode.

        The states' last Newton step, which is below `tolerance`, is allowed for to first order.
        """

    def covariances(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Given the last theta: var ln B, their covariance and var ln F by point; and var ln C by catch."""

    def deviations(self, normal: ArrayLike) -> NDArray[np.float64]:
        """Given the last theta: a draw of the states less their mode, from standard normal draws, [2, point]."""

    def set_jump(self, point: int, size: float) -> None:
        """Expect ln F to change by this much on reaching that point."""

    def evaluate_many(
        self,
        thetas: ArrayLike,
        states: ArrayLike,
        tolerance: float,
        points: ArrayLike,
        observed: ArrayLike | None = None,
    ) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
        """Evaluate several thetas for each of several data sets, [variant, set, parameter], from each set's `states`.

        A set may have its own `observed`: the logs of the catches and then of the index values, in place of those
        that the likelihood was made with. The same catches must be unknown.

        This gives the gradients, and then the modes and the variances of ln B and ln F at the `points`,
        [variant, set, 2, point]. They are NaN where there is no mode. No evaluation affects another, or `self.states`.
        """

    def descend_many(
        self,
        free: ArrayLike,
        thetas: ArrayLike,
        states: ArrayLike,
        covariances: ArrayLike,
        observed: ArrayLike | None = None,
    ) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
        """`bfgs.descend` for several data sets at once. Every array but `free` has the set as its first axis.

        This gives the thetas, the modes, the objectives and the gradients by the free parameters where they end.
        """
