import numpy as np
from numpy.typing import ArrayLike, NDArray

class Objective:
    """Ages and years are counted from 0. The arrays below are overwritten by each call."""

    f: NDArray[np.float64]  # [year, age]
    numbers: NDArray[np.float64]  # [year + 1, age]; the last row is used only with `survivors`
    values: NDArray[np.float64]  # every parameter
    log_predicted: NDArray[np.float64]  # [index, year]
    variances: NDArray[np.float64]  # [index, year]
    hold_peaks: bool  # keep the last call's most selected ages, which makes the objective smooth

    def __init__(
        self,
        *,
        catch: ArrayLike,  # [year, age], above 0
        fecundity: ArrayLike,  # [year, age]: SSB for each fish
        spawning_time: float,  # months, or negative for the year's average
        indices: ArrayLike,  # [index, 3]: selectivity code, first age, last age
        timing: ArrayLike,  # [index], as spawning_time
        observed: ArrayLike,  # [index, year]: logarithms, NaN where missing
        variance: ArrayLike,  # [index, year], before scaling
        share: ArrayLike,  # [index, year, age]: selectivity for code 1, else the fleet's share of the catch
        weight: ArrayLike,  # [index, year, age]
        additive: bool,
        start: ArrayLike,  # every parameter, in VPA-2BOX's order
        span: int,  # the years that `start` is laid out for
        source: ArrayLike,  # for each parameter, its place in x, or -1 if it is fixed
        logged: ArrayLike,  # for each of x, whether it is a logarithm
        ratio_to: ArrayLike,  # for each terminal value, the age whose F it multiplies, or -1
        survivors: bool,
        priors: ArrayLike,  # [prior, 2]: a parameter, and the one that it is centred on or -1
        prior_numbers: ArrayLike,  # [prior, 2]: the centre otherwise, and the sd
        vulnerability: tuple[int, float, int, int],  # years, sd, first age, last age
        recruitment: tuple[int, float],  # years, sd
        curve: tuple[int, int, int],  # the stock-recruit penalty's first and last year, and the recruits' age
        extra_m: ArrayLike | None = None,  # [year, age]: added to the M of each age
    ) -> None: ...
    def __call__(self, x: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]: ...
    def value(self, x: ArrayLike) -> float:
        """The objective without its gradient, which is quicker."""

    def values_at(self, points: ArrayLike) -> NDArray[np.float64]:
        """The objective at each row of `points`."""

    def gradients_at(self, points: ArrayLike) -> NDArray[np.float64]:
        """The gradient at each row of `points`."""

    def observe(self, observed: ArrayLike) -> None:
        """Fit these indices from now on."""

    def spawn(self) -> NDArray[np.float64]:
        """SSB by year, at the last call's parameters."""

def descend(
    objective: Objective, start: ArrayLike, lower: ArrayLike, upper: ArrayLike, tolerance: float
) -> tuple[NDArray[np.float64], float]:
    """Go downhill within the bounds until ten steps gain less than `tolerance`. Gives x and the objective there."""
