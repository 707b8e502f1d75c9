"""`EstimationModel`: what do these data say about the stock?"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

from attrs import frozen

from fishframe.base.errors import InputError
from fishframe.base.settings import Component
from fishframe.components.fit import Fit
from fishframe.components.fitted_model import FittedModel
from fishframe.components.values.cycle import Estimate, Observations


@frozen(kw_only=True)
class EstimationModel(Component, ABC):
    """What do these data say about the stock?"""

    kind: ClassVar[str] = "estimation-model"

    def needs(self) -> set[str]:
        """What it reads besides the catch: "index:NAME", "catch_at_age" or "truth"."""
        return set()

    @abstractmethod
    def gives(self) -> set[str]:
        """The fields of `Estimate` that it fills in."""

    @abstractmethod
    def estimate(self, observations: Observations, year: int, previous: Estimate | None) -> Estimate:
        """Estimate every replicate's status at the start of `year`. `previous` is its own last estimate."""

    def fit(self, data: Path, peel: int = 0) -> Fit:
        """For `fishframe fit`: assess a user's data, without their last `peel` years."""
        raise InputError("this estimator works only inside a study, and cannot be fitted to data.")

    def reopen(self, stored: Mapping[str, Any]) -> FittedModel | None:
        """The model of one of its fits, from what `FittedModel.stored` gave, so that draws can be made later."""
        return None

    @classmethod
    def settings_in(cls, data: Path) -> dict[str, Any]:
        """Settings that come with a user's data. `--set` overrules them."""
        return {}
