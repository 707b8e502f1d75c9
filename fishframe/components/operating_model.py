"""`OperatingModel`: what is true, what happens next, and what can be observed?"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import Any, ClassVar, TypeAlias

import attrs
from attrs import field, frozen
from numpy.typing import NDArray

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.base.pickles import fills_in_new_fields
from fishframe.base.reprs import Printed
from fishframe.base.settings import Component, declared_settings
from fishframe.components.sampling import Index, ObservationError
from fishframe.components.values.changes import FutureChanges, require_changes_fit
from fishframe.components.values.cycle import Advice, Estimate, Observations
from fishframe.components.values.projection import ProjectionBasis, ProjectionOptions
from fishframe.components.values.samples import Sample, SamplingFrame
from fishframe.components.values.variable import Variable

Record: TypeAlias = dict[str, tuple[tuple[str, ...], NDArray[Any]]]
"""Variables by name, each as (dimensions, values); one named after its only dimension labels that dimension."""


_ONLY_WITH_AGES = "takes years only for a model with ages and fleets."
_NOT_OFFERED = "cannot be chosen for this operating model."
_CANNOT_BE_CHANGED = "calls for a change to something that is not one of the operating model's own settings."
_REFUSALS = {
    "resampled_years": _ONLY_WITH_AGES,
    "recent_until": _ONLY_WITH_AGES,
    "exempt_fleets": "applies only to a model with fleets.",
    "future_recruitment": _NOT_OFFERED,
    "recent_years": _NOT_OFFERED,
    "draw": _NOT_OFFERED,
}
"""For each of the `ProjectionOptions` that may not be passed over, why a model refuses it."""


@fills_in_new_fields
@frozen(kw_only=True)
class Outline(Printed):
    """What the loop must know of an operating model before running it.

    Parameters
    ----------
    stocks
        The names of the stocks.
    management_areas
        The names of the management areas, where these are not the stocks. Data and advice are then by area, and
        `Index.stock` names an area.
    history
        The years before the projection.
    indices
        The indices of abundance, by name.
    catch_error
        The error in the reported catch.
    catch_at_age_error
        The error in the catch at age: one for all, or one for each of `managed`. It is None if the model has no ages.
    known
        For each of `managed`, true values that an estimator may be told, by the names of its settings.
    assumptions
        Sentences for the report: what a reader must know was assumed.
    warnings
        Reasons to doubt the model. They head every result.
    variables
        By name, the meaning of each variable that it records besides the usual ones.
    converts_f
        Whether its simulation reads `Advice.f_measure`. If not, its F is taken to be the largest F at age, or the one F
        of a stock without ages, and an advice in any other measure is refused.
    true_parts
        The fields of `Estimate` that its truth holds besides b_ratio, f_ratio, f_msy, msy and catch_at.
    sampling_frames
        For each of `managed` whose lengths or ages can be sampled, what `Simulation.composition` can give.
    changes
        The changes to the future that it was given, and which kinds of change it follows.
    given_replicates
        By file, the number of replicates for which it gives values. A study with more is refused.
    fleets
        If its simulation reads `Advice.fleet_effort`: every fleet, in the order of its record, with the stocks on which
        that fleet follows advice.
    why_no_size_limit
        If its simulation reads `Advice.size_limit`: for each stock, an empty text, or else why that stock cannot have
        one. A size limit is refused for a stock that is left out.

    Examples
    --------
    >>> import fishframe as ff
    >>> outline = ff.Outline(stocks=("cod",), history=range(2001, 2026), indices={"survey": ff.Index(stock="cod")})
    >>> outline.managed
    ('cod',)
    """

    stocks: tuple[str, ...]
    management_areas: tuple[str, ...] = ()
    history: range
    indices: Mapping[str, Index] = field(factory=dict)
    catch_error: ObservationError = ObservationError()
    catch_at_age_error: ObservationError | Mapping[str, ObservationError] | None = None
    known: Mapping[str, Mapping[str, Any]] = field(factory=dict)
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    variables: Mapping[str, Variable] = field(factory=dict)
    converts_f: bool = False
    true_parts: tuple[str, ...] = ()
    sampling_frames: Mapping[str, SamplingFrame] = field(factory=dict)
    changes: FutureChanges = field(factory=FutureChanges)

    def __attrs_post_init__(self) -> None:
        require_changes_fit(self.changes, self.history, self.stocks, self.indices)

    given_replicates: Mapping[str, int] = field(factory=dict)
    fleets: Mapping[str, tuple[str, ...]] = field(factory=dict)
    why_no_size_limit: Mapping[str, str] = field(factory=dict)

    @property
    def managed(self) -> tuple[str, ...]:
        """What is observed and advised on."""
        return self.management_areas or self.stocks


@frozen(kw_only=True)
class Check:
    """One figure of one model, rebuilt by the operating model, beside its published value.

    Parameters
    ----------
    stock
        The name of the stock.
    model
        The name of its model, such as one run of a grid.
    quantity
        The name of the figure, such as "MSY".
    rebuilt
        The operating model's value.
    published
        The assessment's value.
    fitted
        Whether anything was adjusted to make the two agree. If so, their agreement is no test.
    tolerance
        If rebuilt over published is further from 1 than this, every result carries a warning.

    Examples
    --------
    >>> import fishframe as ff
    >>> check = ff.Check(stock="cod", model="base", quantity="MSY", rebuilt=1020, published=1000, fitted=False)
    >>> check.rebuilt / check.published
    1.02
    """

    stock: str
    model: str
    quantity: str
    rebuilt: float
    published: float
    fitted: bool
    tolerance: float = float("inf")


class Simulation(Printed, ABC):
    """The truth in some replicates, up to some year. It never changes, so all procedures can start from one.

    `OperatingModel.start` gives one. A subclass writes `advance`, `recent_catch`, `observable`, `truth` and `record`.

    Examples
    --------
    >>> import numpy as np
    >>> import fishframe as ff
    >>> model = ff.load_study(ff.new_study("demo.toml", force=True)).operating_model
    >>> history = model.start([0], seed=1, years=1)
    >>> nothing = np.array([np.nan])
    >>> later = history.advance({"snapper": ff.Advice(tac=np.array([3000.0]), effort=nothing, f=nothing)})
    >>> later.observable("snapper", with_ages=False).catch[-2:].round().tolist()
    [[3800.0], [3000.0]]
    """

    @abstractmethod
    def advance(self, advice: Mapping[str, Advice]) -> "Simulation":
        """Fish for one year.

        Parameters
        ----------
        advice
            The advice on each stock, by name. Its `tac`, `effort` and `f` are arrays by replicate, with NaN where they
            do not apply.

        Returns
        -------
        Simulation
            A new simulation that is one year later. This one must stay as it is.
        """

    @abstractmethod
    def recent_catch(self, stock: str) -> Array:
        """Give the mean catch of the recent years of history.

        Parameters
        ----------
        stock
            The name of the stock.

        Returns
        -------
        numpy.ndarray
            Tonnes, by replicate.
        """

    def tac_share(self, stock: str, fleets: Collection[str]) -> Array:
        """Give some fleets' usual share of a stock's TAC. Only a model with `Outline.fleets` is asked.

        Parameters
        ----------
        stock
            The name of the stock.
        fleets
            The names of the fleets.

        Returns
        -------
        numpy.ndarray
            Their share together, by replicate.
        """
        raise InputError(f"{type(self).__name__} has no method tac_share, so it cannot follow advice by fleet.")

    def catch_outside_tac(self, stock: str, year: int) -> Array | None:
        """Give the part of a year's observable catch that fleets outside the TAC took.

        Parameters
        ----------
        stock
            The name of the stock.
        year
            A year that is over.

        Returns
        -------
        numpy.ndarray or None
            Tonnes by replicate, or None if there are no such fleets.
        """
        return None

    @abstractmethod
    def observable(self, stock: str, *, with_ages: bool) -> Observations:
        """Give what could be observed of a stock in every year so far, without error.

        Parameters
        ----------
        stock
            The name of the stock.
        with_ages
            Whether the catch at age is wanted too.

        Returns
        -------
        Observations
            The catches, and the abundance behind each index. A year that is not sampled has NaN.
        """

    def composition(self, sample: Sample, year: int) -> Array:
        """Give the fish from which a year's sample is drawn. Only a model with `Outline.sampling_frames` is asked.

        Parameters
        ----------
        sample
            What is sampled.
        year
            A year that is over.

        Returns
        -------
        numpy.ndarray
            The fish, [class, replicate], on any scale and without ageing error. The classes are the ages of the
            sampling frame, or bins of `sample.bin_width` from zero to `sample.max_length`.
        """
        raise InputError(f"{type(self).__name__} has no method composition, so it cannot be sampled.")

    @abstractmethod
    def truth(self, stock: str, last_data_year: int, advice_year: int) -> Estimate:
        """Give what a faultless assessment would say.

        Parameters
        ----------
        stock
            The name of the stock.
        last_data_year
            The last year of data. The assessment knows the state after this year, and nothing later.
        advice_year
            The year that the advice is for.

        Returns
        -------
        Estimate
            The status at the start of that year.
        """

    @abstractmethod
    def record(self) -> Record:
        """All years so far: at least ssb, ssb_ratio, f_ratio, catch and recruits over (stock, replicate, year).

        A variable that changes over time must have `year` as its last axis.
        """

    def record_projection(self) -> Record:
        """The same as `record`, but it may leave out the years of history to save time."""
        return self.record()


@frozen(kw_only=True)
class OperatingModel(Component, ABC):
    """What is true, what happens next, and what can be observed?

    A subclass writes `outline`, and `start`, which gives a `Simulation`. Write one only if stocks and fleets cannot
    describe your fishery.

    Examples
    --------
    This model takes its fishery from a study file, and adds an assumption to the report.

    >>> from attrs import frozen
    >>> import fishframe as ff
    >>> import attrs
    >>> @frozen(kw_only=True)
    ... class Wrapped(ff.OperatingModel):
    ...     inner: ff.OperatingModel = ff.setting(..., "The model that does the work")
    ...
    ...     def outline(self):
    ...         return attrs.evolve(self.inner.outline(), assumptions=("The stock is made up.",))
    ...
    ...     def start(self, replicates, seed, years):
    ...         return self.inner.start(replicates, seed, years)
    >>> model = ff.load_study(ff.new_study("demo.toml", force=True)).operating_model
    >>> Wrapped(inner=model).start([0, 1], seed=1, years=5).recent_catch("snapper").round().tolist()
    [3833.0, 3833.0]
    """

    kind: ClassVar[str] = "operating-model"

    @abstractmethod
    def outline(self) -> Outline:
        """Its stocks, years and sampling. Called before anything runs, so it is the place to refuse bad settings."""

    @abstractmethod
    def start(self, replicates: Sequence[int], seed: int, years: int) -> Simulation:
        """Simulate history, and draw all the random numbers of the projection.

        Parameters
        ----------
        replicates
            The numbers of the replicates. A replicate must come out the same whichever others are started with it.
        seed
            The study's seed. `normal_draws` makes random numbers from it.
        years
            The number of years that will be projected.

        Returns
        -------
        Simulation
            The truth at the end of history.
        """

    def checks(self) -> Sequence[Check]:
        """How well it reproduces the assessment that it stands for. The report shows them."""
        return ()

    def for_projection(self, options: ProjectionOptions) -> "OperatingModel":
        """Make the changes that `k2sm` or `strategy` asks for, or raise `InputError` for one that it cannot make.

        By default, each option changes the model's own setting of the same name. `effort_rule` changes that of its
        `fleets`, if the model itself has none. An option is refused if the model holds another value under that name
        which is no setting, and so cannot be changed.

        Parameters
        ----------
        options
            The changes.

        Returns
        -------
        OperatingModel
            A copy with those changes.
        """
        settings = declared_settings(self)
        asked = {name: value for name, value in declared_settings(options).items() if value is not None}
        fleets = getattr(self, "fleets", None)
        if options.effort_rule and "effort_rule" not in settings and isinstance(fleets, Mapping):
            asked["fleets"] = _with_effort_rule(fleets, options.effort_rule)
        undeclared = {name: value for name, value in asked.items() if name not in settings}
        refused = [name for name in _REFUSALS if undeclared.get(name)]
        refused += [name for name, value in undeclared.items() if getattr(self, name, value) != value]
        if refused:
            remedy = f"{type(self).__name__} would have to carry it out in its method for_projection."
            raise InputError(f"{_REFUSALS.get(refused[0], _CANNOT_BE_CHANGED)} {remedy}", refused[0])
        changes = {name: value for name, value in asked.items() if name in settings}
        return attrs.evolve(self, **changes) if changes else self

    def projection_basis(self, stock: str) -> ProjectionBasis:
        """Say what the projections of a stock start from.

        Parameters
        ----------
        stock
            The name of the stock.

        Returns
        -------
        ProjectionBasis
            By default it reports the model's own `status_uncertainty`, `draws` and `exempt_fleets`, if it has them.
            `draws` counts only if it is a name.
        """
        draws = getattr(self, "draws", None)
        return ProjectionBasis(
            status_uncertainty=getattr(self, "status_uncertainty", None),
            draws=draws if isinstance(draws, str) else None,
            exempt_fleets=getattr(self, "exempt_fleets", None),
        )

    def is_small(self) -> bool:
        """Whether a replicate is so little work that it pays to simulate more of them together."""
        return False


def _with_effort_rule(fleets: Mapping[str, Any], effort_rule: str) -> dict[str, Any]:
    return {
        name: attrs.evolve(fleet, effort_rule=effort_rule) if "effort_rule" in declared_settings(fleet) else fleet
        for name, fleet in fleets.items()
    }
