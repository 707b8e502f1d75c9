"""`EstimationModel`: what do these data say about the stock?"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

from attrs import frozen

from fishframe.base.errors import InputError
from fishframe.base.pickles import fills_in_new_fields
from fishframe.base.settings import Component
from fishframe.components.fit import Fit
from fishframe.components.fitted_model import FittedModel
from fishframe.components.values.cycle import Estimate, Observations


@fills_in_new_fields
@frozen(kw_only=True)
class EstimationModel(Component, ABC):
    """What do these data say about the stock?"""

    kind: ClassVar[str] = "estimation-model"

    def needs(self) -> set[str]:
        """What it reads besides the catch, out of "index:NAME", "catch_at_age" and "truth"."""
        return set()

    @abstractmethod
    def gives(self) -> set[str]:
        """The fields of `Estimate` that it fills in.

        A study records the estimated b_ratio. If it gives "f01", the study also records that. If it gives
        "selectivity" as well, the study records that and the selectivity of each index.
        """

    @abstractmethod
    def estimate(self, observations: Observations, year: int, previous: Estimate | None) -> Estimate:
        """Estimate every replicate's status at the start of `year`. `previous` is its own last estimate."""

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
