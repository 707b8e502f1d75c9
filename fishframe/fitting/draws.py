"""Making the draws of a fit by an uncertainty method, once it is known that the fit gives what the method needs."""

from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from fishframe.base.errors import InputError
from fishframe.base.parallel import in_parallel
from fishframe.components.assessment import Status
from fishframe.components.fitted_model import Draws, FittedModel
from fishframe.components.uncertainty_method import UncertaintyMethod
from fishframe.registry.discovery import entries

DEFAULT_REPLICATES = 500
_LACKS = {
    "several runs": "a grid of runs, and this is one fit",
    "draws": "an estimator that can be drawn from, and this one cannot",
    "errors": "standard errors, and this fit has none",
    "correlation": "the correlation of stock and harvest, and this fit has none",
    "covariance": "the covariance of the parameters, and this fit has none",
    "posterior": "a posterior density, and this estimator gives none",
    "refits": "an estimator that can simulate data and refit them, and this one cannot",
}


def needs_met_by(status: Status, model: FittedModel | None) -> set[str]:
    errors = status.sd_log_stock[-1] + status.sd_log_harvest[-1]
    known = {"errors": errors, "first-order errors": errors, "correlation": status.corr_log[-1]}
    met = {"projection", *(need for need, value in known.items() if np.isfinite(value))}
    return met if model is None else met | model.gives()


def require_met(name: str, method: UncertaintyMethod, given: set[str]) -> None:
    """Refuse a method whose needs a fit does not meet, and name those that would work."""
    if not (lacking := method.needs() - given):
        return
    working = []
    for entry in entries():
        with suppress(TypeError, InputError):  # a method with a required setting
            if entry.kind == UncertaintyMethod.kind and entry.item().needs() <= given:
                working.append(entry.name)
    what = next((words for need, words in _LACKS.items() if need in lacking), f'"{min(lacking)}", and this has none')
    raise InputError(f"{name} needs {what}. These would work: {', '.join(working)}.", "--method")


def make_draws(
    model: FittedModel,
    method: UncertaintyMethod,
    replicates: int | None,
    seed: int,
    workers: int | None,
    progress: bool,
) -> Draws:
    def each(function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
        tasks = list(tasks)
        sizes = [len(task) if isinstance(task, Sized) else 1 for task in tasks]
        noun = "replicates" if isinstance(tasks[0], Sized) else "runs"
        return in_parallel(function, [(task,) for task in tasks], sizes, noun, workers, progress)

    draws = method.draw(model, replicates or DEFAULT_REPLICATES, seed, each)
    return attrs.evolve(draws, notes=(*draws.notes, *model.cautions(draws)))
