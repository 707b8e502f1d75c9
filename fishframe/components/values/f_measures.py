"""The ways in which the F of an estimate or of an advice may be measured."""

from typing import TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fishframe.base.arrays import Flags
from fishframe.base.reprs import Printed
from fishframe.components.stock import FMeasure


@frozen(kw_only=True, eq=False)
class ReferenceAges(Printed):
    """A measure of F: the plain mean of F at some ages, which may differ by replicate.

    Parameters
    ----------
    ages
        The ages that the estimator has.
    chosen
        Whether each of them is in the mean, [age, replicate].

    Examples
    --------
    F is the mean over ages 3 and 4 in one replicate, and over ages 2 to 4 in the other.

    >>> import numpy as np
    >>> import fishframe as ff
    >>> ages = np.arange(1, 5)
    >>> measure = ff.ReferenceAges(ages=ages, chosen=ages[:, None] >= np.array([3, 2]))
    >>> estimate = ff.Estimate(f01=np.array([0.2, 0.18]), f_measure=measure)
    """

    ages: NDArray[np.int64]
    chosen: Flags


Measure: TypeAlias = FMeasure | ReferenceAges

APICAL = FMeasure()
"""The largest F at age. It is also the F of a stock without ages: its catch over its mean exploitable biomass."""
