"""`EstimationModel`: what do these data say about the stock?"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

from attrs import frozen

from fishframe.base.errors import InputError
from fishframe.base.pickles import fills_in_new_fields
from fishframe.base.settings import Component
from fishframe.components.fit import Fit
from fishframe.components.fitted_model import FittedModel
from fishframe.components.values.cycle import Estimate, Observations
from fishframe.components.values.figure import TableSpec
from fishframe.components.values.real_data import RealData
from fishframe.components.values.variable import Variable


@fills_in_new_fields
@frozen(kw_only=True)
class EstimationModel(Component, ABC):
    """What do these data say about the stock?

    A subclass writes `gives` and `estimate`, and says in `needs` which data it reads. It works on all replicates at
    once, and the replicate is the last axis of each array. With `fit`, it can also be fitted to a user's own data.

    Examples
    --------
    >>> import numpy as np
    >>> from attrs import frozen
    >>> import fishframe as ff
    >>> @frozen(kw_only=True)
    ... class SurveyStatus(ff.EstimationModel):
    ...     at_msy: float = ff.setting(0.5, "The survey's level at Bmsy", above=0)
    ...
    ...     def needs(self):
    ...         return {"index:survey"}
    ...
    ...     def gives(self):
    ...         return {"b_ratio"}
    ...
    ...     def estimate(self, observations, year, previous):
    ...         return ff.Estimate(b_ratio=observations.recent_index("survey", 3) / self.at_msy)
    >>> observations = ff.Observations(
    ...     years=np.arange(2021, 2025),
    ...     catch=np.array([[900.0], [1000.0], [1100.0], [1200.0]]),
    ...     indices={"survey": np.array([[1.0], [0.9], [0.8], [0.7]])},
    ... )
    >>> SurveyStatus().estimate(observations, 2026, None).b_ratio.round(2).tolist()
    [1.6]
    """

    kind: ClassVar[str] = "estimation-model"

    def needs(self) -> set[str]:
        """What it reads besides the catch: "index:NAME", "lengths:NAME", "ages:NAME", "catch_at_age" or "truth"."""
        return set()

    def handles_gaps(self) -> set[str]:
        """The kinds of series that may have gaps and lags of their own, out of "catch", "indices" and "samples".

        A study in which it would read any other such series is refused.
        """
        return set()

    def handles_late_start(self) -> bool:
        """Whether it allows for `Observations.advice_start`. If not, advice that starts after January is refused."""
        return False

    def is_quick(self) -> bool:
        """Whether it fits no model, and costs little. A study then gives it more replicates at a time."""
        return False

    @abstractmethod
    def gives(self) -> set[str]:
        """The fields of `Estimate` that it always fills in. A rule may need them, and a study records them."""

    def also_gives(self, true_parts: set[str]) -> set[str]:
        """Name the further fields of `Estimate` that a rule may need.

        Parameters
        ----------
        true_parts
            What the operating model's truth holds, for an estimator that passes the truth on.

        Returns
        -------
        set of str
            The names. If "at_age" is among them, it is recorded only where a procedure asks for it.
        """
        return set()

    def extra_variables(self) -> Mapping[str, Variable]:
        """The meaning of each value in `Estimate.extra`, by name. A rule may need them, and a study records them."""
        return {}

    @abstractmethod
    def estimate(self, observations: Observations, year: int, previous: Estimate | None) -> Estimate:
        """Estimate the status of the stock in every replicate.

        Parameters
        ----------
        observations
            The data that have been reported by then.
        year
            The year that the advice is for. The status is that at its start.
        previous
            This estimator's own last estimate, or None the first time.

        Returns
        -------
        Estimate
            It holds each part that `gives` names, and marks in `failed` the replicates whose fit failed.
        """

    def for_real_data(self, data: RealData) -> "EstimationModel":
        """Give the estimator that `advise` uses.

        Parameters
        ----------
        data
            The user's table or folder. The estimator may read files of its own from it here.

        Returns
        -------
        EstimationModel
            By default it is this estimator itself.
        """
        return self

    def step_meanings(self) -> Mapping[str, str]:
        """A short phrase for each of the `steps` of its estimate."""
        return {}

    def tables(self, observations: Observations, estimate: Estimate) -> Sequence[TableSpec]:
        """Give tables for the advice sheet. Only `advise` asks, with one replicate.

        Parameters
        ----------
        observations
            The data that the estimate was made from.
        estimate
            What the method `estimate` gave.

        Returns
        -------
        sequence of TableSpec
            By default there are none.
        """
        return ()

    def fit(self, data: Path, peel: int = 0) -> Fit:
        """Assess a user's data. `fishframe fit` calls this.

        Parameters
        ----------
        data
            The file or the folder.
        peel
            How many of the last years to leave out, for a retrospective analysis.

        Returns
        -------
        Fit
            The fitted history.
        """
        raise InputError("this estimator works only inside a study, and cannot be fitted to data.")

    def reopen(self, stored: Mapping[str, Any]) -> FittedModel | None:
        """Rebuild the model of a stored fit, so that draws can be made later.

        Parameters
        ----------
        stored
            What `FittedModel.stored` gave, as it comes back from JSON.

        Returns
        -------
        FittedModel or None
            By default it is None, and no draws can be made of a stored fit.
        """
        return None

    @classmethod
    def settings_in(cls, data: Path) -> dict[str, Any]:
        """Read the settings that come with a user's data.

        Parameters
        ----------
        data
            The file or the folder.

        Returns
        -------
        dict
            The values by the names of the settings. Any setting that the user gives overrules them.
        """
        return {}
