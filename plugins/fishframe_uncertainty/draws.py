"""What the methods that draw have in common."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from fishframe import Draws, FittedModel, InputError

Array = NDArray[np.float64]

_PURPOSES = ("parameters", "random effects", "data", "chain", "thinning")
_AT_ONCE = 250


def stream(seed: int, number: int, purpose: str) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number, _PURPOSES.index(purpose))))


def root_of(covariance: Array) -> Array:
    """R with R R' = covariance. It is symmetric, so it does not depend on the signs of the eigenvectors."""
    moves = covariance.diagonal() > 0
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray((vectors * np.sqrt(values.clip(0))) @ vectors.T * np.outer(moves, moves))


def draws_from(
    model: FittedModel, parameters: Array, seed: int, notes: Sequence[str], diagnostics: Mapping[str, float]
) -> Draws:
    """The draws that these parameters give. A row of NaN is a failure that `notes` has already told of."""
    asked, made = len(parameters), np.flatnonzero(np.isfinite(parameters).all(axis=1))
    parts = [
        model.quantities(parameters[some], [stream(seed, int(r), "random effects") for r in some])
        for some in np.split(made, range(_AT_ONCE, len(made), _AT_ONCE))
        if len(some)
    ]
    values = {name: np.concatenate([part[name] for part in parts]) for name in (parts[0] if parts else ())}
    values["parameters"] = parameters[made]
    usable = np.all([np.isfinite(one).all(axis=tuple(range(1, one.ndim))) for one in values.values()], axis=0)
    if not usable.any():
        raise InputError(f"none of the {asked:,} draws could be made. Try another method.", "--method")
    if lost := int((~usable).sum()):
        notes = [
            *notes,
            f"{lost:,} of {asked:,} draws FAILED, as their parameters give no status, and are left out. If those are "
            "the worst cases, the result is too hopeful.",
        ]
    values = {name: one[usable] for name, one in values.items()}
    return Draws(values=values, failed=asked - int(usable.sum()), diagnostics=diagnostics, notes=tuple(notes))
