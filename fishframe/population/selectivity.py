"""Selectivity curves."""

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.base.settings import setting
from fishframe.components.selectivity import Selectivity
from fishframe.components.stock import AtAge, Biology
from fishframe.population.curves import dome, logistic


@frozen(kw_only=True)
class SelectivityAtAge(Selectivity):
    """A table at age."""

    values: AtAge = setting(..., "One number, [age], [morph][age] or [season][morph][age]", at_least=0)

    def at_age(self, biology: Biology) -> ArrayLike:
        return self.values


@frozen(kw_only=True)
class _Curve(Selectivity):
    """A selectivity that is a function of age or of length."""

    by: str = setting("age", "Whether the curve is over age in years or mean length in cm", choices=("age", "length"))

    def _sizes(self, biology: Biology) -> Array:
        """The age or the length of each class of fish."""
        if self.by == "age":
            return np.asarray(biology.ages, dtype=float)
        if biology.length is None:
            raise InputError('the stock has no lengths. Give it some, or select by "age".', "by")
        return np.asarray(biology.length, dtype=float)


@frozen(kw_only=True)
class LogisticSelectivity(_Curve):
    """Rises to 1 and stays there."""

    at_50: float = setting(..., "Age or length at which half are selected")
    at_95: float = setting(..., "Age or length at which 95% are selected")

    def __attrs_post_init__(self) -> None:
        if self.at_95 <= self.at_50:
            raise InputError(f"is {self.at_95:g}, but must be above at_50, which is {self.at_50:g}.", "at_95")

    def at_age(self, biology: Biology) -> ArrayLike:
        return logistic(self._sizes(biology), self.at_50, self.at_95)


@frozen(kw_only=True)
class DomeSelectivity(_Curve):
    """Rises to 1 and falls again, as two halves of normal curves."""

    peak: float = setting(..., "Age or length at which all are selected")
    rise: float = setting(..., "Standard deviation of the rising half", above=0)
    fall: float = setting(..., "Standard deviation of the falling half", above=0)
    final: float = setting(0.0, "The level to which it falls", at_least=0, at_most=1)

    def at_age(self, biology: Biology) -> ArrayLike:
        return dome(self._sizes(biology), self.peak, self.rise, self.fall, self.final)
