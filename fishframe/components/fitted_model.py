"""The fitted model from which an uncertainty method makes draws, and those draws."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import field, frozen

from fishframe.base.arrays import Array
from fishframe.base.reprs import Printed

if TYPE_CHECKING:
    from fishframe.components.operating_model import OperatingModel


@frozen(kw_only=True, eq=False)
class Draws(Printed):
    """Equally likely versions of one fit, in no order."""

    values: Mapping[str, Array]
    """The quantities as `FittedModel.quantities` gave them. Each is finite, with the axes [draw, ...]."""
    failed: int = 0
    """How many more were asked for, and could not be made."""
    diagnostics: Mapping[str, float] = field(factory=dict)
    notes: tuple[str, ...] = ()
    """Warnings, which go wherever its numbers do."""

    def __len__(self) -> int:
        return len(self.values["stock"])


class FittedModel(ABC):
    """An estimator at its optimum, with its data.

    Only `quantities` is required. Each further method that is written lets another uncertainty method work. No result
    may depend on earlier calls, and the object must pickle, since workers get copies of it.
    """

    names: Sequence[str]
    """The names of the parameters."""
    estimate: Array
    """The parameters, on a scale where their errors are about normal."""
    covariance: Array | None = None
    """The covariance of `estimate`, with zeros for a parameter that is held fixed. parameter-monte-carlo needs it."""
    bounds: tuple[Array | float, Array | float] = (-np.inf, np.inf)
    """The lower and upper bounds of `estimate`. A parameter whose two bounds are equal is never moved."""
    added_priors: Sequence[str] = ()
    """Sentences on what `log_posterior` assumes beyond the fit's own objective."""

    @abstractmethod
    def quantities(self, parameters: Array, randoms: Sequence[np.random.Generator]) -> Mapping[str, Array]:
        """What follows from `parameters`, [draw, parameter]. Each array is [draw, ...], with NaN where a draw fails.

        They are "biomass" over the fit's years, "stock" and "harvest" over the years of its status, and whatever
        `operating_model` needs. A model with random effects draws them given the data, with each draw's generator.
        """

    def log_posterior(self, parameters: Array) -> float:
        """The log posterior up to a constant, with any random effects integrated out. mcmc needs it."""
        raise NotImplementedError

    def residuals(self) -> Sequence[Array]:
        """Each series' residuals over their standard deviations. bootstrap needs them.

        They are enlarged to make up for the part of the error that the fit took up.
        """
        raise NotImplementedError

    def simulate(self, errors: Sequence[Array], random: np.random.Generator) -> Any:
        """Make data from the estimate, with these standardised errors in place of `residuals`. bootstrap needs it."""
        raise NotImplementedError

    def refit(self, data: Any, attempt: int) -> Array | None:
        """The estimate from simulated data, or None if the fit fails. Attempts count from 0, and differ in start."""
        raise NotImplementedError

    def operating_model(self, draws: Draws) -> "OperatingModel | None":
        """The model that projects the draws. Replicate r takes draw r, modulo their number."""
        return None

    def cautions(self, draws: Draws) -> list[str]:
        """Sentences that must go with these draws."""
        return []

    def stored(self) -> dict[str, Any] | None:
        """Its data and estimate, as arrays and plain values, from which `EstimationModel.reopen` makes it again.

        They come back as JSON gives them: arrays as lists, and None for a number that is not finite.
        """
        return None

    def gives(self) -> set[str]:
        """Which needs of an uncertainty method it meets."""
        needs_met = {"draws"}
        if self.covariance is not None:
            needs_met.add("covariance")
        if _overrides(self, "log_posterior"):
            needs_met.add("posterior")
        if _overrides(self, "residuals", "simulate", "refit"):
            needs_met.add("refits")
        return needs_met


def _overrides(model: FittedModel, *methods: str) -> bool:
    """Whether the model's class has its own version of each of these methods."""
    return all(getattr(type(model), name) is not getattr(FittedModel, name) for name in methods)
