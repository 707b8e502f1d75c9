"""What the methods that draw have in common: random numbers, and the step from parameters to stock status."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from fishframe import Draws, FittedModel, InputError, option

Array = NDArray[np.float64]

_PURPOSES = ("parameters", "random effects", "data", "chain", "thinning")
"""A purpose's position is part of its seed, so a new purpose must go at the end."""
_DRAWS_IN_A_BATCH = 250


def random_stream(seed: int, number: int, purpose: str) -> np.random.Generator:
    """The random numbers of one draw or ensemble, for one purpose. They do not depend on any other stream."""
    sequence = np.random.SeedSequence(seed, spawn_key=(number, _PURPOSES.index(purpose)))
    return np.random.default_rng(sequence)


def covariance_root(covariance: Array) -> Array:
    """The matrix R with R R' = covariance. It is symmetric, so it does not depend on the signs of the eigenvectors."""
    eigenvalues, eigenvectors = np.linalg.eigh(covariance)
    root = (eigenvectors * np.sqrt(eigenvalues.clip(0))) @ eigenvectors.T
    # Rounding must not move a parameter that has no variance.
    varies = covariance.diagonal() > 0
    return np.asarray(root * np.outer(varies, varies))


def draws_from(
    model: FittedModel, parameters: Array, seed: int, notes: Sequence[str], diagnostics: Mapping[str, float]
) -> Draws:
    """The draws that follow from `parameters`, [draw, parameter].

    A row of NaN is a failure that `notes` already reports. A draw that gives no status is left out, with a new note.
    """
    requested = len(parameters)
    finite_rows = np.flatnonzero(np.isfinite(parameters).all(axis=1))
    values = _quantities(model, parameters, finite_rows, seed)
    values["parameters"] = parameters[finite_rows]

    usable = np.ones(len(finite_rows), dtype=bool)
    for quantity in values.values():
        other_axes = tuple(range(1, quantity.ndim))
        usable &= np.isfinite(quantity).all(axis=other_axes)
    if not usable.any():
        raise InputError(f"none of the {requested:,} draws could be made. Try another method.", option("method"))

    all_notes = list(notes)
    without_status = int((~usable).sum())
    if without_status:
        all_notes.append(
            f"{without_status:,} of {requested:,} draws FAILED, as their parameters give no status, and are left out. "
            "If those are the worst cases, the result is too hopeful."
        )
    return Draws(
        values={name: quantity[usable] for name, quantity in values.items()},
        failed=requested - int(usable.sum()),
        diagnostics=diagnostics,
        notes=tuple(all_notes),
    )


def _quantities(model: FittedModel, parameters: Array, rows: NDArray[np.intp], seed: int) -> dict[str, Array]:
    """The model's quantities at these rows of `parameters`. They are worked out in batches, to limit the memory."""
    batches = []
    for first in range(0, len(rows), _DRAWS_IN_A_BATCH):
        batch_rows = rows[first : first + _DRAWS_IN_A_BATCH]
        randoms = [random_stream(seed, int(row), "random effects") for row in batch_rows]
        batches.append(model.quantities(parameters[batch_rows], randoms))
    if not batches:
        return {}
    return {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}
