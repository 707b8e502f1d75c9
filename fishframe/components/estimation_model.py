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
    """What do these data say about the stock?"""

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
        """Further fields that a rule may need. Here "at_age" is recorded only where a procedure asks for it.

        `true_parts` names what the operating model's truth holds, for an estimator that passes the truth on.
        """
        return set()

    def extra_variables(self) -> Mapping[str, Variable]:
        """The meaning of each value in `Estimate.extra`, by name. A rule may need them, and a study records them."""
        return {}

    @abstractmethod
    def estimate(self, observations: Observations, year: int, previous: Estimate | None) -> Estimate:
        """Estimate every replicate's status at the start of `year`. `previous` is its own last estimate."""

    def for_real_data(self, data: RealData) -> "EstimationModel":
        """The estimator that `advise` uses. It may read files of its own from the data here."""
        return self

    def step_meanings(self) -> Mapping[str, str]:
        """A short phrase for each of the `steps` of its estimate."""
        return {}

    def tables(self, observations: Observations, estimate: Estimate) -> Sequence[TableSpec]:
        """Tables for the advice sheet. Only `advise` asks, with one replicate."""
        return ()

    def fit(self, data: Path, peel: int = 0) -> Fit:
        """Assess a user's data, without their last `peel` years. `fishframe fit` calls this."""
        raise InputError("this estimator works only inside a study, and cannot be fitted to data.")

    def reopen(self, stored: Mapping[str, Any]) -> FittedModel | None:
        """Rebuild the model of a fit from what `FittedModel.stored` gave, so that draws can be made later."""
        return None

    @classmethod
    def settings_in(cls, data: Path) -> dict[str, Any]:
        """The settings that come with a user's data. Any setting that the user gives overrules them."""
        return {}
