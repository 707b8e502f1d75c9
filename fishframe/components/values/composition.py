"""The lengths or the ages in a series of samples, as a procedure sees them."""

import attrs
import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fishframe.base.arrays import Array, divide
from fishframe.base.errors import InputError
from fishframe.base.reprs import Printed


@frozen(kw_only=True, eq=False)
class Composition(Printed):
    """The numbers of fish in each class of length or age, in the years that were sampled. It holds no NaN.

    Parameters
    ----------
    name
        The name of the sample.
    years
        The years that have a sample, in order.
    last_year
        The last year that has been reported. If it had no sample, it is not in `years`.
    classes
        The ages, or the middle of each length bin in centimetres. The last class also holds all the fish beyond it.
    bin_width
        The width of a length bin in centimetres. It is 1 for ages.
    counts
        The numbers of fish, [year, class, replicate]. They are all zero where nothing was caught, as in a closed
        fishery.

    Examples
    --------
    >>> import numpy as np
    >>> import fishframe as ff
    >>> market = ff.Composition(
    ...     name="market",
    ...     years=np.array([2024]),
    ...     last_year=2024,
    ...     classes=np.array([30.0, 40.0, 50.0]),
    ...     bin_width=10,
    ...     counts=np.array([[[20.0], [60.0], [20.0]]]),
    ... )
    >>> market.mean().item(), market.mean(at_least=40).item()
    (40.0, 42.5)
    """

    name: str
    years: NDArray[np.int64]
    last_year: int
    classes: Array
    bin_width: float = 1.0
    counts: Array

    @property
    def size(self) -> Array:
        """The number of fish in each sample, [year, replicate]."""
        return np.asarray(self.counts.sum(axis=1))

    def recent(self, years: int, *, skip_gaps: bool = False) -> "Composition":
        """Keep only the samples of the last years.

        Parameters
        ----------
        years
            How many years to keep, up to `last_year`.
        skip_gaps
            Whether to leave out a year that has no value. By default such a year is refused.

        Returns
        -------
        Composition
            The samples of those years.
        """
        first_year = self.last_year - years + 1
        start = int(np.searchsorted(self.years, first_year))
        found = len(self.years) - start
        if found == 0 or (found < years and not skip_gaps):
            missing = np.setdiff1d(np.arange(first_year, self.last_year + 1), self.years)
            raise InputError(
                f'"{self.name}" has no sample in {", ".join(map(str, missing))}, and the procedure reads the years '
                f"{first_year} to {self.last_year}."
            )
        return attrs.evolve(self, years=self.years[start:], counts=self.counts[start:])

    def mean(self, *, at_least: Array | float | None = None, if_empty: Array | float | None = None) -> Array:
        """Give the mean length or age in each sample.

        Parameters
        ----------
        at_least
            Only the classes from this one up count. It is one number, or one for each replicate.
        if_empty
            The result where no fish count. Without it, such a sample is refused.

        Returns
        -------
        numpy.ndarray
            The means, [year, replicate].
        """
        counts = self.counts
        if at_least is not None:
            counts = counts * (self.classes[:, None] >= at_least)
        fish = counts.sum(axis=1)
        if if_empty is None and not fish.all():
            year = self.years[(fish == 0).any(axis=1)][0]
            raise InputError(
                f'"{self.name}" has no fish to take a mean of in {year}, as happens when nothing is caught. '
                "Say what the mean is then, with mean(if_empty=...)."
            )
        total = np.einsum("ycr,c->yr", counts, self.classes)
        return divide(total, fish, 0.0 if if_empty is None else if_empty)


def bin_starts(bin_width: float, max_length: float) -> Array:
    """The length at which each bin starts. The first starts at zero, and the last reaches `max_length`."""
    bins = int(np.ceil(round(max_length / bin_width, 9)))
    return bin_width * np.arange(bins, dtype=float)
