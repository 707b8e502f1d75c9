"""What an estimator gives so that every method that draws works on its fit, and the draws that come of it."""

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
    """As `FittedModel.quantities` gave them, each [draw, ...] and finite."""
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
    """Of the parameters."""
    estimate: Array
    """The parameters, on a scale where their errors are about normal."""
    covariance: Array | None = None
    """Of `estimate`, with zeros for a parameter that it holds fixed. For parameter-monte-carlo."""
    bounds: tuple[Array | float, Array | float] = (-np.inf, np.inf)
    """Of `estimate`. A parameter whose two bounds are equal is never moved."""
    added_priors: Sequence[str] = ()
    """Sentences on what `log_posterior` assumes beyond the fit's own objective."""

    @abstractmethod
    def quantities(self, parameters: Array, randoms: Sequence[np.random.Generator]) -> Mapping[str, Array]:
        """What follows from `parameters`, [draw, parameter]. Each array is [draw, ...], with NaN where a draw fails.

        They are "biomass" over the fit's years, "stock" and "harvest" over the years of its status, and whatever
        `operating_model` needs. A model with random effects draws them given the data, with each draw's generator.
        """

    def log_posterior(self, parameters: Array) -> float:
        """Up to a constant, with any random effects integrated out. For mcmc."""
        raise NotImplementedError

    def residuals(self) -> Sequence[Array]:
        """Each series' residuals over their standard deviations, enlarged for what the fit took up. For bootstrap."""
        raise NotImplementedError

    def simulate(self, errors: Sequence[Array], random: np.random.Generator) -> Any:
        """Data from the estimate, with these standardised errors in place of `residuals`. For bootstrap."""
        raise NotImplementedError

    def refit(self, data: Any, attempt: int) -> Array | None:
        """The estimate from simulated data, or None. Attempts count from 0, and differ in their start."""
        raise NotImplementedError

    def operating_model(self, draws: Draws) -> "OperatingModel | None":
        """What projects the draws. Replicate r takes draw r, modulo their number."""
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

        def written(*methods: str) -> bool:
            return all(getattr(type(self), name) is not getattr(FittedModel, name) for name in methods)

        met = {"draws": True, "covariance": self.covariance is not None, "posterior": written("log_posterior")}
        met["refits"] = written("residuals", "simulate", "refit")
        return {need for need, is_met in met.items() if is_met}
