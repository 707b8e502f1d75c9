"""Selectivity curves."""

from abc import abstractmethod

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.base.settings import setting
from fishframe.components.selectivity import Selectivity
from fishframe.components.stock import AtAge, Biology
from fishframe.components.table import Table, plain
from fishframe.components.values.lengths import mean_over_lengths
from fishframe.population.curves import dome, logistic


@frozen(kw_only=True)
class SelectivityAtAge(Selectivity):
    """A table at age.

    Examples
    --------
    >>> import numpy as np
    >>> import fishframe as ff
    >>> biology = ff.Biology(
    ...     ages=range(1, 5),
    ...     natural_mortality=0.2,
    ...     weight=[0.5, 1, 2, 3],
    ...     length=[25, 35, 45, 50],
    ...     maturity=[0, 0.5, 1, 1],
    ...     recruitment=ff.BevertonHolt(r0=1000, steepness=0.8),
    ... )
    >>> np.ravel(ff.SelectivityAtAge(values=[0.1, 0.6, 1, 1]).at_age(biology)).tolist()
    [0.1, 0.6, 1.0, 1.0]
    """

    values: AtAge | Table = setting(..., "One number, [age], [morph][age] or [season][morph][age]", at_least=0)

    def at_age(self, biology: Biology) -> ArrayLike:
        return plain(self.values)


@frozen(kw_only=True)
class _Curve(Selectivity):
    """A selectivity that is a function of age or of length."""

    by: str = setting("age", "Whether the curve is over age in years or length in cm", choices=("age", "length"))

    def at_length(self, biology: Biology, lengths: Array) -> ArrayLike | None:
        return self._curve(lengths) if self.by == "length" else None

    @abstractmethod
    def _curve(self, sizes: Array) -> Array:
        """Its value at these ages or lengths."""

    def _by_age(self, biology: Biology) -> Array:
        """Over length, this is the mean over the fish of each age or, with no spread, the value at the mean length."""
        if self.by == "age":
            return self._curve(np.asarray(biology.ages, dtype=float))
        if biology.length is None:
            raise InputError('the stock has no lengths. Give it some, or select by "age".', "by")
        if biology.length_cv is None:
            return self._curve(np.asarray(biology.length, dtype=float))
        return mean_over_lengths(biology, self._curve)


@frozen(kw_only=True)
class LogisticSelectivity(_Curve):
    """Rises to 1 and stays there.

    Examples
    --------
    >>> import fishframe as ff
    >>> biology = ff.Biology(
    ...     ages=range(1, 5),
    ...     natural_mortality=0.2,
    ...     weight=[0.5, 1, 2, 3],
    ...     length=[25, 35, 45, 50],
    ...     maturity=[0, 0.5, 1, 1],
    ...     recruitment=ff.BevertonHolt(r0=1000, steepness=0.8),
    ... )
    >>> ff.LogisticSelectivity(at_50=2, at_95=3).at_age(biology).round(2).ravel().tolist()
    [0.05, 0.5, 0.95, 1.0]
    """

    at_50: float = setting(..., "Age or length at which half are selected")
    at_95: float = setting(..., "Age or length at which 95% are selected")

    def __attrs_post_init__(self) -> None:
        if self.at_95 <= self.at_50:
            raise InputError(f"is {self.at_95:g}, but must be above at_50, which is {self.at_50:g}.", "at_95")

    def at_age(self, biology: Biology) -> ArrayLike:
        return self._by_age(biology)

    def _curve(self, sizes: Array) -> Array:
        return logistic(sizes, self.at_50, self.at_95)


@frozen(kw_only=True)
class DomeSelectivity(_Curve):
    """Rises to 1 and falls again, as two halves of normal curves.

    Examples
    --------
    >>> import fishframe as ff
    >>> biology = ff.Biology(
    ...     ages=range(1, 5),
    ...     natural_mortality=0.2,
    ...     weight=[0.5, 1, 2, 3],
    ...     length=[25, 35, 45, 50],
    ...     maturity=[0, 0.5, 1, 1],
    ...     recruitment=ff.BevertonHolt(r0=1000, steepness=0.8),
    ... )
    >>> ff.DomeSelectivity(peak=2, rise=1, fall=2).at_age(biology).round(2).ravel().tolist()
    [0.61, 1.0, 0.88, 0.61]
    """

    peak: float = setting(..., "Age or length at which all are selected")
    rise: float = setting(..., "Standard deviation of the rising half", above=0)
    fall: float = setting(..., "Standard deviation of the falling half", above=0)
    final: float = setting(0.0, "The level to which it falls", at_least=0, at_most=1)

    def at_age(self, biology: Biology) -> ArrayLike:
        return self._by_age(biology)

    def _curve(self, sizes: Array) -> Array:
        return dome(sizes, self.peak, self.rise, self.fall, self.final)
