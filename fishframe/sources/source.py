"""`Source`: what a user brings to `inspect`, `kobe`, `k2sm` or `strategy`.

A source is opened once. It then answers two questions for itself: what is the status of the stock (`estimates`), and
what would project it (`operating_model`)? Nothing above this layer asks which kind of source it has.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

from attrs import frozen

from fishframe.base.errors import InputError
from fishframe.base.options import option, option_place
from fishframe.components.assessment import Assessment
from fishframe.components.operating_model import OperatingModel
from fishframe.components.uncertainty_method import UncertaintyMethod
from fishframe.mse.study.study import Study
from fishframe.registry.discovery import name_of
from fishframe.sources.estimates import StatusTable
from fishframe.sources.references import AGAINST_MSY, References


class Method(NamedTuple):
    """An uncertainty method, with the name that results give it."""

    name: str
    how: UncertaintyMethod
    notes: tuple[str, ...] = ()
    """Why it was chosen, if the user named none and the usual one could not serve."""

    @classmethod
    def of(cls, how: UncertaintyMethod) -> "Method":
        return cls(name_of(type(how)) or type(how).__name__, how)

    def takes_draws_of(self, kind: str | None) -> bool:
        """Whether it may count ready-made draws of this kind."""
        return kind is not None and kind in (self.name, self.how.kind_of_draws())


class DefaultMethod(NamedTuple):
    """The method for a source's status if the user names none. The user's settings take the place of these."""

    name: str
    settings: Mapping[str, Any] = MappingProxyType({})
    notes: tuple[str, ...] = ()


@frozen(kw_only=True)
class SourceRequest:
    """How a source is to be read."""

    method: Method | None
    """None takes the source with whatever uncertainty it has."""
    references: References = AGAINST_MSY
    weights: str | Path | None = None
    """A file of weights for the models of a grid."""
    replicates: int | None = None
    """How many draws a method makes of a fit."""
    seed: int = 1


class Estimates(NamedTuple):
    """Status as a source holds it, and the method that makes probabilities of that."""

    table: StatusTable
    method: UncertaintyMethod


@frozen(kw_only=True)
class ModelToProject:
    """An operating model, with what its source knows besides."""

    model: OperatingModel
    study: Study | None = None
    """The study that the model is part of. Its seed, agreed catches and implementation error apply too."""
    draws: int | None = None
    """How many draws the method made of a fit. Replicates take them in turn."""
    bases: tuple[str, str] | None = None
    """What stock and harvest are, if the source knows that better than the model does."""
    notes: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()


class Source(ABC):
    name: str
    has_status = True
    """Whether it gives status without being projected."""
    has_dynamics = True
    """Whether it can be projected."""
    makes_draws = False
    """Whether a method can make new draws of it."""

    @abstractmethod
    def estimates(self, request: SourceRequest) -> Estimates:
        """Status by model, catch, year and draw, as the requested method needs it."""

    @abstractmethod
    def operating_model(self, request: SourceRequest) -> ModelToProject:
        """What projects it, starting from the uncertainty that the requested method asks for."""

    def is_taken_as_it_stands(self, project: bool) -> bool:
        """Whether a question on the future is put to what it holds. `project` asks for a projection even so."""
        return not self.has_dynamics or (bool(self.catches()) and not project)

    def summaries(self) -> list[dict[str, Any]]:
        """For `inspect`: what was read of each model."""
        return []

    def runs(self) -> Mapping[str, Assessment]:
        """For a replay: one run of each model."""
        return {}

    def notes(self) -> list[str]:
        """What the reader of any result from it must know."""
        return []

    def catches(self) -> list[float]:
        """The catches, or efforts, at which it holds projections that were already run."""
        return []

    def action(self) -> str:
        """What those projections hold constant: "catch" or "effort"."""
        return "catch"

    def steps_a_year(self) -> int:
        """How many of its "years" make a calendar year."""
        return 1

    def recent_means(self) -> str:
        """If its owners state status as means over recent years, a sentence on which."""
        return ""

    def recent(self) -> "Source":
        """With `recent_means`: a source whose status is those means alone, under the last assessed year."""
        return self

    def depletion_limit(self) -> float | None:
        """Its limit as a share of SSB without fishing, if it has one."""
        return None

    def default_method(self) -> str:
        """The name of the method for its status, if the user names none."""
        return "point"

    def default_choice(self) -> DefaultMethod:
        """`default_method`, or what takes its place because the source lacks something that it needs."""
        return DefaultMethod(self.default_method())

    def stored_method(self) -> str | None:
        """The name of the method whose draws it is meant to be read as, if there is one."""
        return None

    def stored_settings(self, name: str, method: type[UncertaintyMethod]) -> Mapping[str, Any]:
        """The settings with which its draws were made, if this method would take those draws."""
        return {}

    def error(self, cause: str) -> InputError:
        return InputError(cause, source=self.name)


def method_for_models(count: int) -> str:
    """The default method for so many models, each with one estimate a year."""
    return "grid-mvln" if count > 1 else "delta-mvln"


def stand_in_for(method: Method, source: Source) -> tuple[Method, str]:
    """For a method that needs draws, on a source that has none: what takes its place, and a note that says so."""
    stand_in = method.how.stand_in()
    if stand_in is None:
        raise source.error(
            f"holds no draws, and no model to make them with, which {method.name} needs. That takes the folder that "
            "`fishframe fit` wrote, a table of draws, a folder of bootstrap runs (bootstrap) or the file of a run's "
            f"MCMC draws (mcmc). Here, use {option('method', source.default_method())}."
        )
    replacement = Method.of(stand_in)
    note = (
        "The source gives the covariance of its estimates of status, and no model to run its parameters through. Draws "
        f"from that covariance have the distribution of {replacement.name}, which is integrated exactly in their place."
    )
    return replacement, note


def refuse_weights(request: SourceRequest) -> None:
    """For a source whose operating model is no grid of runs."""
    if request.weights is not None:
        raise InputError("applies only to a grid of runs.", option_place("weights"))
