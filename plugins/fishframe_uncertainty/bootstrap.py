"""The bootstrap of Maunder et al., section 4.2."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from attrs import frozen

from fishframe import Draws, FittedModel, setting
from fishframe_uncertainty.draws import Array, draws_from, random_stream
from fishframe_uncertainty.inheritance import calculates_as
from fishframe_uncertainty.point import Point

_REFITS_IN_A_TASK = 20


@frozen(kw_only=True)
class Bootstrap(Point):
    """Refits of the model to data that are simulated from its own estimate.

    References
    ----------
    .. [1] Maunder et al. The Kobe strategy matrix for eastern Pacific bigeye. IATTC. Section 4.2.

    Examples
    --------
    The 95% interval of F/F0.1 in the last year, from a few refits. Use several hundred for advice.

    >>> import fishframe as ff
    >>> from fishframe_uncertainty import Bootstrap
    >>> fitted = ff.fit("vpa", "my-tables", method=Bootstrap(residuals=True), replicates=20, workers=1)
    >>> print(f"{fitted.harvest_lower[-1]:.1f} to {fitted.harvest_upper[-1]:.1f}")
    1.2 to 3.5
    """

    residuals: bool = setting(False, "Resample each series' residuals, instead of drawing errors from the likelihood")
    retries: int = setting(3, "Other starts for a refit that does not converge", at_least=0, at_most=100)

    def needs(self) -> set[str]:
        return {"draws", "refits"}

    @classmethod
    def kind_of_draws(cls) -> str | None:
        return "bootstrap" if calculates_as(cls, Bootstrap) else None

    def draw(self, model: FittedModel, replicates: int, seed: int, each: Callable[..., Iterable[Any]] = map) -> Draws:
        tasks = [
            range(first, min(first + _REFITS_IN_A_TASK, replicates))
            for first in range(0, replicates, _REFITS_IN_A_TASK)
        ]
        results = list(each(partial(self._refits, model, seed), tasks))
        parameters = np.vstack([estimates for estimates, _ in results])
        retried = sum(count for _, count in results)

        notes = []
        failed = int(np.isnan(parameters).any(axis=1).sum())
        if failed:
            notes.append(
                f"{failed:,} of {replicates:,} bootstrap refits FAILED from all {self.retries + 1} starts, and are "
                f"left out. Any probability may be off by up to {failed / replicates:.1%} for that reason."
            )
        return draws_from(model, parameters, seed, notes, {"retried": retried})

    def _refits(self, model: FittedModel, seed: int, replicates: range) -> tuple[Array, int]:
        """The estimates, [replicate, parameter], and the number of replicates that needed a second start.

        Every start of a replicate is on the same data. Its row is NaN if they all fail.
        """
        centred_residuals = [residuals - residuals.mean() for residuals in model.residuals()]
        estimates = np.full((len(replicates), len(model.estimate)), np.nan)
        retried = 0
        for row, replicate in enumerate(replicates):
            random = random_stream(seed, replicate, "data")
            errors = [self._errors(residuals, random) for residuals in centred_residuals]
            data = model.simulate(errors, random)
            for attempt in range(self.retries + 1):
                if attempt == 1:
                    retried += 1
                estimate = model.refit(data, attempt)
                if estimate is not None:
                    estimates[row] = estimate
                    break
        return estimates, retried

    def _errors(self, residuals: Array, random: np.random.Generator) -> Array:
        """A new standardised error for each observation of one series."""
        if self.residuals:
            return random.choice(residuals, len(residuals))
        return random.standard_normal(len(residuals))
