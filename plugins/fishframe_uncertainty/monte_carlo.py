"""The Monte Carlo methods of Maunder et al., section 4.1."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from attrs import frozen

from fishframe import Draws, FittedModel, UncertaintyMethod
from fishframe_uncertainty.draws import draws_from, root_of, stream
from fishframe_uncertainty.mvln import DeltaMVLN
from fishframe_uncertainty.point import Point

_OFTEN = 0.05


@frozen(kw_only=True)
class NaiveMonteCarlo(Point):
    """Projections from the estimate with random recruitment or process error. The estimate is taken as certain."""

    def needs(self) -> set[str]:
        return {"projection"}

    def cautions(self, runs: int) -> list[str]:
        return [
            "naive-monte-carlo covers only chance in the future. It takes the past and the reference points as "
            "certain, so it understates the risk."
        ]


@frozen(kw_only=True)
class ParameterMonteCarlo(Point):
    """Draws of a fit's parameters from the normal distribution that its covariance gives."""

    def needs(self) -> set[str]:
        return {"draws", "covariance"}

    @classmethod
    def kind_of_draws(cls) -> str | None:
        # A subclass that draws in another way must not be given these draws.
        return "parameter-monte-carlo" if cls.draw is ParameterMonteCarlo.draw else None

    def stand_in(self) -> UncertaintyMethod | None:
        return DeltaMVLN() if self.kind_of_draws() else None

    def draw(self, model: FittedModel, replicates: int, seed: int, each: Callable[..., Iterable[Any]] = map) -> Draws:
        assert model.covariance is not None
        root, names, notes = root_of(model.covariance), np.array(model.names), []
        free = model.estimate + [
            root @ stream(seed, r, "parameters").standard_normal(len(root)) for r in range(replicates)
        ]
        # An estimate cannot pass a bound, so neither does a draw.
        parameters = free.clip(*model.bounds)
        if (held := ~root.any(axis=1)).any():
            notes.append(f"These have no variance, and are the same in every draw: {'; '.join(names[held])}.")
        if (often := (parameters != free).mean(axis=0) > _OFTEN).any():
            notes.append(
                f"More than {_OFTEN:.0%} of the draws of these fell beyond a bound and were put on it, so the normal "
                f"distribution suits them poorly: {'; '.join(names[often])}."
            )
        return draws_from(model, parameters, seed, notes, {})
