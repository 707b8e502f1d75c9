"""Making the draws of a fit by an uncertainty method, once it is known that the fit gives what the method needs."""

from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fishframe.base.errors import InputError
from fishframe.base.options import option_place
from fishframe.base.parallel import progress_bar
from fishframe.components.assessment import Status
from fishframe.components.fitted_model import Draws, FittedModel
from fishframe.components.uncertainty_method import Need, UncertaintyMethod
from fishframe.registry.discovery import entries

if TYPE_CHECKING:
    from fishframe.execution.pool import Pool

DEFAULT_REPLICATES = 500
_WHAT_IS_LACKING: dict[str, str] = {
    Need.SEVERAL_RUNS: "a grid of runs, and this is one fit",
    Need.DRAWS: "an estimator that can be drawn from, and this one cannot",
    Need.ERRORS: "standard errors, and this fit has none",
    Need.CORRELATION: "the correlation of stock and harvest, and this fit has none",
    Need.COVARIANCE: "the covariance of the parameters, and this fit has none",
    Need.POSTERIOR: "a posterior density, and this estimator gives none",
    Need.REFITS: "an estimator that can simulate data and refit them, and this one cannot",
}
"""A message speaks of the first of these that a fit does not meet."""
_MEMBERS_THAT_MEET: dict[str, tuple[str, ...]] = {
    Need.DRAWS: ("quantities",),
    Need.COVARIANCE: ("covariance",),
    Need.POSTERIOR: ("log_posterior",),
    Need.REFITS: ("residuals", "simulate", "refit"),
}
"""What a `FittedModel` must provide to meet each need."""


def needs_met_by(status: Status, model: FittedModel | None) -> set[str]:
    """The needs of an uncertainty method that a fit with this status and this model meets."""
    met: set[str] = {Need.PROJECTION}
    if np.isfinite(status.sd_log_stock[-1] + status.sd_log_harvest[-1]):
        met |= {Need.ERRORS, Need.FIRST_ORDER_ERRORS}
    if np.isfinite(status.corr_log[-1]):
        met.add(Need.CORRELATION)
    if model is not None:
        met |= model.gives()
    return met


def require_met(name: str, method: UncertaintyMethod, met: set[str]) -> None:
    """Refuse a method whose needs are not all `met`. Say what the fit would have to provide, and what would work."""
    unmet = method.needs() - met
    if not unmet:
        return
    explained = [words for need, words in _WHAT_IS_LACKING.items() if need in unmet]
    lacking = explained[0] if explained else f'"{min(unmet)}", and this has none'
    sentences = [f"{name} needs {lacking}."]
    members = [member for need, members in _MEMBERS_THAT_MEET.items() if need in unmet for member in members]
    if members:
        sentences.append(f"The estimator's FittedModel would have to provide {_joined_with_and(members)}.")
    sentences.append(f"These would work: {', '.join(_methods_that_work(met))}.")
    raise InputError(" ".join(sentences), option_place("method"))


def _joined_with_and(words: list[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def _methods_that_work(met: set[str]) -> list[str]:
    names = []
    for entry in entries(UncertaintyMethod.kind):
        with suppress(TypeError, InputError):  # a method with a required setting cannot be made to ask it
            if entry.item().needs() <= met:
                names.append(entry.name)
    return names


def make_draws(
    model: FittedModel,
    method: UncertaintyMethod,
    replicates: int | None,
    seed: int,
    workers: int | None,
    progress: bool,
    client: Any = None,
) -> Draws:
    """The draws, with the model's cautions among their notes. With a dask `client`, they are made on a cluster."""
    from fishframe.execution.pool import Pool  # only here, since most commands that import this draw nothing

    with Pool(workers, client, progress=progress) as pool:

        def map_in_pool(function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
            return _with_progress(pool, function, list(tasks), progress)

        draws = method.draw(model, replicates or DEFAULT_REPLICATES, seed, map_in_pool)
    return attrs.evolve(draws, notes=(*draws.notes, *model.cautions(draws)))


def _with_progress(pool: "Pool", function: Callable[[Any], Any], tasks: list[Any], shown: bool) -> Iterator[Any]:
    """A task with a length, such as a range, counts as so many replicates. Any other counts as one run."""
    sizes = [len(task) if isinstance(task, Sized) else 1 for task in tasks]
    noun = "replicates" if tasks and isinstance(tasks[0], Sized) else "runs"
    with progress_bar(sum(sizes), noun, shown) as advance:
        for result, size in zip(pool.map(function, tasks), sizes, strict=True):
            advance(size)
            yield result
