"""`OperatingModel`: what is true, what happens next, and what can be observed?"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, TypeAlias

from attrs import field, frozen
from numpy.typing import NDArray

from fishframe.components.arrays import Array
from fishframe.components.estimation_model import Estimate, Observations
from fishframe.components.hcr import Advice
from fishframe.components.printing import Printed
from fishframe.components.sampling import Index, ObservationError
from fishframe.components.settings import Component

Record: TypeAlias = dict[str, tuple[tuple[str, ...], NDArray[Any]]]
"""Variables by name, each as (dimensions, values); one named after its only dimension labels that dimension."""


@frozen(kw_only=True)
class Outline(Printed):
    """What the loop must know of an operating model before running it."""

    stocks: tuple[str, ...]
    management_areas: tuple[str, ...] = ()
    """Where these are not the stocks. Data and advice are then by area, and `Index.stock` names an area."""
    history: range
    """The years before the projection."""
    indices: Mapping[str, Index] = field(factory=dict)
    catch_error: ObservationError = ObservationError()
    catch_at_age_error: ObservationError | Mapping[str, ObservationError] | None = None
    """One for all, or one for each of `managed`; None if the model has no ages."""
    known: Mapping[str, Mapping[str, Any]] = field(factory=dict)
    """For each of `managed`, true values that an estimator may be told, by the names of its settings."""
    assumptions: tuple[str, ...] = ()
    """Sentences for the report: what a reader must know was assumed."""
    warnings: tuple[str, ...] = ()
    """Reasons to doubt the model. They head every result."""

    @property
    def managed(self) -> tuple[str, ...]:
        """What is observed and advised on."""
        return self.management_areas or self.stocks


@frozen(kw_only=True)
class Check:
    """One figure of one model, rebuilt by the operating model, beside its published value."""

    stock: str
    model: str
    quantity: str
    rebuilt: float
    published: float
    fitted: bool
    """Whether anything was adjusted to make the two agree. If so, their agreement is no test."""
    tolerance: float = float("inf")
    """If rebuilt over published is further from 1 than this, every result carries a warning."""


class Simulation(Printed, ABC):
    """The truth in some replicates, up to some year. It never changes, so all procedures can start from one."""

    @abstractmethod
    def advance(self, advice: Mapping[str, Advice]) -> "Simulation":
        """One year later, after fishing under each stock's advice."""

    @abstractmethod
    def recent_catch(self, stock: str) -> Array:
        """Mean catch of the recent years of history, tonnes by replicate."""

    @abstractmethod
    def observable(self, stock: str, *, with_ages: bool) -> Observations:
        """The catches and the abundance behind each index in every year so far, without error; NaN if unsampled."""

    @abstractmethod
    def truth(self, stock: str, last_data_year: int, advice_year: int) -> Estimate:
        """What a faultless assessment would say. It knows the state after `last_data_year`, and nothing later."""

    @abstractmethod
    def record(self) -> Record:
        """All years so far: at least ssb, ssb_ratio, f_ratio, catch and recruits over (stock, replicate, year)."""

    def _record_of_projection(self) -> Record:
        """The same, but it may leave out history."""
        return self.record()


@frozen(kw_only=True)
class OperatingModel(Component, ABC):
    """What is true, what happens next, and what can be observed?"""

    kind: ClassVar[str] = "operating-model"

    @abstractmethod
    def outline(self) -> Outline:
        """Its stocks, years and sampling. Called before anything runs, so it is the place to refuse bad settings."""

    @abstractmethod
    def start(self, replicates: Sequence[int], seed: int, years: int) -> Simulation:
        """Simulate history for the replicates with these numbers, ready to be projected for `years` years.

        A replicate must come out the same whichever others are started with it.
        """

    def checks(self) -> Sequence[Check]:
        """How well it reproduces the assessment that it stands for. The report shows them."""
        return ()

    def _is_small(self) -> bool:
        """Whether a replicate is so little work that Python's own is most of it, and chunks had best be larger."""
        return False
