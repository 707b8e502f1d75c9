"""The bootstrap of Maunder et al., section 4.2."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from attrs import frozen

from fishframe import Draws, FittedModel, setting
from fishframe_uncertainty.draws import Array, draws_from, stream
from fishframe_uncertainty.point import Point

_IN_A_TASK = 20


@frozen(kw_only=True)
class Bootstrap(Point):
    """Refits of the model to data that are simulated from its own estimate."""

    residuals: bool = setting(False, "Resample each series' residuals, instead of drawing errors from the likelihood")
    retries: int = setting(3, "Other starts for a refit that does not converge", at_least=0, at_most=100)

    def needs(self) -> set[str]:
        return {"draws", "refits"}

    @classmethod
    def kind_of_draws(cls) -> str | None:
        # A subclass that draws in another way must not be given these draws.
        return "bootstrap" if cls.draw is Bootstrap.draw else None

    def draw(self, model: FittedModel, replicates: int, seed: int, each: Callable[..., Iterable[Any]] = map) -> Draws:
        tasks = [range(replicates)[first : first + _IN_A_TASK] for first in range(0, replicates, _IN_A_TASK)]
        done = list(each(partial(self._refits, model, seed), tasks))
        parameters, retried = np.vstack([one for one, _ in done]), sum(count for _, count in done)
        notes = []
        if failed := int(np.isnan(parameters).any(axis=1).sum()):
            notes.append(
                f"{failed:,} of {replicates:,} bootstrap refits FAILED from all {self.retries + 1} starts, and are "
                f"left out. Any probability may be off by up to {failed / replicates:.1%} for that reason."
            )
        return draws_from(model, parameters, seed, notes, {"retried": retried})

    def _refits(self, model: FittedModel, seed: int, replicates: range) -> tuple[Array, int]:
        """The estimates, with NaN for a failure; and how many were retried. A retry is on the same data."""
        pools = [one - one.mean() for one in model.residuals()]
        parameters, retried = np.full((len(replicates), len(model.estimate)), np.nan), 0
        for row, replicate in enumerate(replicates):
            random = stream(seed, replicate, "data")
            errors = [
                random.choice(one, len(one)) if self.residuals else random.standard_normal(len(one)) for one in pools
            ]
            data = model.simulate(errors, random)
            for attempt in range(self.retries + 1):
                retried += attempt == 1
                if (found := model.refit(data, attempt)) is not None:
                    parameters[row] = found
                    break
        return parameters, retried
