"""The Monte Carlo methods of Maunder et al., section 4.1."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from attrs import frozen

from fishframe import Draws, FittedModel, UncertaintyMethod
from fishframe_uncertainty.draws import covariance_root, draws_from, random_stream
from fishframe_uncertainty.inheritance import calculates_as
from fishframe_uncertainty.mvln import DeltaMVLN
from fishframe_uncertainty.point import Point

_MOST_SHARE_ON_A_BOUND = 0.05
"""A parameter gets a warning if a larger share of its draws falls beyond a bound."""


@frozen(kw_only=True)
class NaiveMonteCarlo(Point):
    """Projections from the estimate with random recruitment or process error. The estimate is taken as certain.

    References
    ----------
    .. [1] Maunder et al. The Kobe strategy matrix for eastern Pacific bigeye. IATTC. Section 4.1.

    Examples
    --------
    The probability of the green quadrant after five years, at 60% and at 100% of the last catch.

    >>> import fishframe as ff
    >>> from fishframe_uncertainty import NaiveMonteCarlo
    >>> matrix = ff.k2sm("my-run", catch="60%,100%", years=5, method=NaiveMonteCarlo(), replicates=50, workers=1)
    >>> matrix.p_green.isel(method=0, year=-1).round(1).values.tolist()
    [0.8, 0.0]
    """

    def needs(self) -> set[str]:
        return {"projection"}

    def cautions(self, runs: int) -> list[str]:
        return [
            "naive-monte-carlo covers only chance in the future. It takes the past and the reference points as "
            "certain, so it understates the risk."
        ]


@frozen(kw_only=True)
class ParameterMonteCarlo(Point):
    """Draws of a fit's parameters from the normal distribution that its covariance gives.

    References
    ----------
    .. [1] Maunder et al. The Kobe strategy matrix for eastern Pacific bigeye. IATTC. Section 4.1.

    Examples
    --------
    The 95% interval of F/F0.1 in the last year, from a few draws. Use several hundred for advice.

    >>> import fishframe as ff
    >>> from fishframe_uncertainty import ParameterMonteCarlo
    >>> fitted = ff.fit("vpa", "my-tables", method=ParameterMonteCarlo(), replicates=50, workers=1)
    >>> print(f"{fitted.harvest_lower[-1]:.1f} to {fitted.harvest_upper[-1]:.1f}")
    1.3 to 2.6
    """

    def needs(self) -> set[str]:
        return {"draws", "covariance"}

    @classmethod
    def kind_of_draws(cls) -> str | None:
        return "parameter-monte-carlo" if calculates_as(cls, ParameterMonteCarlo) else None

    def stand_in(self) -> UncertaintyMethod | None:
        # To first order, normal parameters give the delta method's lognormal. That holds only for this class's draws.
        return DeltaMVLN() if calculates_as(type(self), ParameterMonteCarlo) else None

    def draw(self, model: FittedModel, replicates: int, seed: int, each: Callable[..., Iterable[Any]] = map) -> Draws:
        assert model.covariance is not None
        root = covariance_root(model.covariance)
        deviations = [
            root @ random_stream(seed, replicate, "parameters").standard_normal(len(root))
            for replicate in range(replicates)
        ]
        unbounded = model.estimate + deviations
        # An estimate cannot pass a bound, so neither does a draw.
        parameters = unbounded.clip(*model.bounds)

        names = np.array(model.names)
        notes = []
        constant = ~root.any(axis=1)
        if constant.any():
            notes.append(f"These have no variance, and are the same in every draw: {'; '.join(names[constant])}.")
        often_on_a_bound = (parameters != unbounded).mean(axis=0) > _MOST_SHARE_ON_A_BOUND
        if often_on_a_bound.any():
            notes.append(
                f"More than {_MOST_SHARE_ON_A_BOUND:.0%} of the draws of these fell beyond a bound and were put on it, "
                f"so the normal distribution suits them poorly: {'; '.join(names[often_on_a_bound])}."
            )
        return draws_from(model, parameters, seed, notes, {})
