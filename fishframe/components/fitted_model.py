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
    """Equally likely versions of one fit, in no order.

    Parameters
    ----------
    values
        The quantities as `FittedModel.quantities` gave them. Each is finite, with the axes [draw, ...].
    failed
        How many more were asked for, and could not be made.
    diagnostics
        The method's own figures on how well it worked, by name.
    notes
        Warnings, which go wherever its numbers do.

    Examples
    --------
    >>> import numpy as np
    >>> import fishframe as ff
    >>> draws = ff.Draws(values={"stock": np.array([[0.9], [1.1], [1.3], [1.2]])}, failed=1)
    >>> float((draws.values["stock"] > 1).mean())
    0.75
    """

    values: Mapping[str, Array]
    failed: int = 0
    diagnostics: Mapping[str, float] = field(factory=dict)
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.values["stock"])


class FittedModel(ABC):
    """An estimator at its optimum, with its data.

    Only `quantities` is required. Each further method that is written lets another uncertainty method work. No result
    may depend on earlier calls, and the object must pickle, since workers get copies of it.

    Attributes
    ----------
    names
        The names of the parameters.
    estimate
        The parameters, on a scale where their errors are about normal.
    covariance
        The covariance of `estimate`, with zeros for a parameter that is held fixed. parameter-monte-carlo needs it.
    bounds
        The lower and upper bounds of `estimate`. A parameter whose two bounds are equal is never moved.
    added_priors
        Sentences on what `log_posterior` assumes beyond the fit's own objective.

    Examples
    --------
    Here the status is the mean of some surveys, each with a standard deviation of 0.2 in its log.

    >>> import numpy as np
    >>> import fishframe as ff
    >>> from fishframe_uncertainty import ParameterMonteCarlo
    >>> class MeanSurvey(ff.FittedModel):
    ...     names = ("log status",)
    ...
    ...     def __init__(self, surveys):
    ...         self.estimate = np.log(surveys).mean(keepdims=True)
    ...         self.covariance = np.array([[0.2**2 / len(surveys)]])
    ...
    ...     def quantities(self, parameters, randoms):
    ...         status = np.exp(parameters)
    ...         return {"biomass": 1000 * status, "stock": status, "harvest": 1 / status}
    >>> draws = ParameterMonteCarlo().draw(MeanSurvey([1.1, 0.8, 1.3, 1.2]), replicates=200, seed=1)
    >>> print(f"{np.median(draws.values['stock']):.1f}")
    1.1
    """

    names: Sequence[str]
    estimate: Array
    covariance: Array | None = None
    bounds: tuple[Array | float, Array | float] = (-np.inf, np.inf)
    added_priors: Sequence[str] = ()

    @abstractmethod
    def quantities(self, parameters: Array, randoms: Sequence[np.random.Generator]) -> Mapping[str, Array]:
        """Work out what follows from some values of the parameters.

        Parameters
        ----------
        parameters
            The values, [draw, parameter].
        randoms
            A generator for each draw. A model with random effects uses it to draw them, given the data.

        Returns
        -------
        mapping of str to numpy.ndarray
            "biomass" over the fit's years, "stock" and "harvest" over the years of its status, and whatever
            `operating_model` needs. Each array is [draw, ...], with NaN where a draw fails.
        """

    def log_posterior(self, parameters: Array) -> float:
        """Give the log posterior, with any random effects integrated out. mcmc needs it.

        Parameters
        ----------
        parameters
            One value for each parameter.

        Returns
        -------
        float
            The log posterior, up to a constant.
        """
        raise NotImplementedError

    def residuals(self) -> Sequence[Array]:
        """Each series' residuals over their standard deviations. bootstrap needs them.

        They are enlarged to make up for the part of the error that the fit took up.
        """
        raise NotImplementedError

    def simulate(self, errors: Sequence[Array], random: np.random.Generator) -> Any:
        """Make data from the estimate. bootstrap needs it.

        Parameters
        ----------
        errors
            For each series, standardised errors that take the place of its `residuals`.
        random
            The generator for any other random numbers.

        Returns
        -------
        Any
            The data, in whichever form `refit` takes.
        """
        raise NotImplementedError

    def refit(self, data: Any, attempt: int) -> Array | None:
        """Fit the model to simulated data. bootstrap needs it.

        Parameters
        ----------
        data
            What `simulate` gave.
        attempt
            The number of this attempt, from 0. Each attempt should start from other values.

        Returns
        -------
        numpy.ndarray or None
            The estimate, or None if the fit fails.
        """
        raise NotImplementedError

    def operating_model(self, draws: Draws) -> "OperatingModel | None":
        """Give the model that projects some draws.

        Parameters
        ----------
        draws
            The draws. Replicate r takes draw r, modulo their number.

        Returns
        -------
        OperatingModel or None
            By default it is None, and the draws cannot be projected.
        """
        return None

    def cautions(self, draws: Draws) -> list[str]:
        """Say what a reader of these draws must know.

        Parameters
        ----------
        draws
            The draws that a method made.

        Returns
        -------
        list of str
            The sentences that must go with them.
        """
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
