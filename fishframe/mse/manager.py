"""One stock under one procedure: estimate, advise, and remember what was said."""

import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial

import attrs
import numpy as np
from attrs.exceptions import FrozenInstanceError

from fishframe.base.arrays import Array, Flags
from fishframe.base.errors import InputError
from fishframe.components.estimation_model import EstimationModel
from fishframe.components.hcr import ManagerView
from fishframe.components.values.cycle import (
    FURTHER_NUMBERS,
    Advice,
    Estimate,
    Observations,
    estimated_numbers,
    number_if_given,
    watching_fs,
)
from fishframe.components.values.f_measures import APICAL, Measure, ReferenceAges
from fishframe.mse.further_advice import FurtherAdvice
from fishframe.mse.limits import Limits, limited_tac
from fishframe.mse.study.procedure import StockProcedure

_KINDS = ("tac", "effort", "f")
"""The kinds of advice, in the order of the rows in which a manager holds them."""


class Crash(InputError):
    """A rule or an estimator raised an exception while it was given many replicates at once."""

    who: str
    """The component, with the stock and the year that it was working on."""
    what: str
    """The exception, with the file and the line where it was raised."""

    def in_replicates(self, replicates: range) -> str:
        """The message that puts the crash in these replicates."""
        if len(replicates) == 1:
            return f"{self.who} failed in replicate {replicates[0]}. {self.what}"
        return f"{self.who} failed in replicates {replicates[0]} to {replicates[-1]}. {self.what}"


class Manager:
    """Holds the advice in force, as a row for each of TAC, effort and F, with NaN for those not advised."""

    def __init__(
        self,
        stock: str,
        procedure: StockProcedure,
        first_tac: Array,
        first_replicate: int,
        converts_f: bool = False,
        tac_share: Array | float = 1.0,
        explains: bool = False,
    ) -> None:
        """`converts_f` says whether the operating model can take an F in any measure.

        `first_tac` is for all the fleets. `tac_share` is the part of it for those that the rule keeps under a TAC.
        With `explains`, the rule is asked for all its steps, and the manager keeps what it said.
        """
        self.further = FurtherAdvice(procedure.rule, np.full(len(first_tac), tac_share))
        self.stock = stock
        self.procedure = procedure
        self.estimate: Estimate | None = None
        """The latest estimate."""
        self.failed: Flags = np.zeros(len(first_tac), dtype=bool)
        """By replicate, whether the latest estimate failed."""
        self.stands: Flags = self.failed
        """By replicate, whether the previous advice stands, since the fit failed and the rule had no answer to that."""
        self.explained: tuple[ManagerView, Advice] | None = None
        """With `explains`, what the rule last saw and what it said, before any limits."""
        self._explains = explains
        self._fixed: Mapping[str, Array] = {}
        self._replicates = range(first_replicate, first_replicate + len(first_tac))
        # A first TAC above the procedure's ceiling is taken as the ceiling, as any later one would be.
        ceiling = Limits(max_tac=procedure.limits.max_tac)
        self._last_tac = ceiling.apply(first_tac * tac_share, first_tac)
        self._in_force = _as_rows("tac", ceiling.apply(first_tac, first_tac))
        self._f_measure: Measure | None = None
        self._converts_f = converts_f
        self._first_year: int | None = None
        self._further_needs = procedure.needs() & {*FURTHER_NUMBERS, *procedure.extra_variables()}

    @property
    def advice(self) -> Advice:
        """The advice in force."""
        tac, effort, f = self._in_force
        return Advice(
            tac=tac,
            effort=effort,
            f=f,
            f_measure=self._f_measure,
            fleet_effort=dict(self.further.fleet_effort),
            size_limit=self.further.size_limit,
        )

    @property
    def last_tac(self) -> Array:
        """The latest TAC, by replicate, from which the next one may change."""
        return self._last_tac

    def set_agreed_tac(self, tac: float) -> None:
        """Take a TAC that was settled outside the procedure. It is for all the fleets."""
        self._last_tac = tac * self.further.tac_share
        self._in_force = _as_rows("tac", np.full_like(self._last_tac, tac))

    def first_use(self, observations: Observations, year: int) -> None:
        """Let the rule fix what it keeps, from the data behind its first advice, which is for `year`."""
        rule = self.procedure.rule
        self._first_year = year
        with self._blaming(f"{type(rule).__name__}, at its first use on {self.stock} for {year},"):
            self._fixed = rule.fix(attrs.evolve(observations, truth=None), year)

    def update_advice(self, observations: Observations, year: int) -> None:
        """Set the advice that applies from `year`. Where the fit fails, the previous advice stands."""
        if self._first_year is None:
            self.first_use(observations, year)
        estimator = self.procedure.estimator
        if estimator is not None:
            self._assess(estimator, observations, year)
        advised, f_measure = self._apply_rule(observations, year)
        if estimator is not None:
            f_measure = self._with_standing_measure(f_measure)
            advised = np.where(self.stands, self._in_force, advised)
        self._in_force = advised
        self._f_measure = f_measure
        tac = advised[0]
        self._last_tac = np.where(np.isnan(tac) | self.stands, self._last_tac, tac)

    def _assess(self, estimator: EstimationModel, observations: Observations, year: int) -> None:
        if observations.advice_start and not estimator.handles_late_start():
            cause = f"is not 1, but {type(estimator).__name__} can estimate only for advice that starts in January."
            raise InputError(cause, "management.start_month")
        with self._blaming(f"{type(estimator).__name__}, assessing {self.stock} for {year},"):
            self.estimate = estimator.estimate(observations, year, self.estimate)
        self.failed = np.zeros_like(self.failed) | self.estimate.failed
        for values in estimated_numbers(self.estimate).values():
            self.failed |= ~np.isfinite(values)
        for name in self._further_needs:
            needed = number_if_given(self.estimate, name)
            if needed is not None and np.shape(needed) == self.failed.shape:
                self.failed |= ~np.isfinite(needed)

    def _apply_rule(self, observations: Observations, year: int) -> tuple[Array, Measure | None]:
        """The rule's advice within the limits, [kind, replicate], and the measure of its F."""
        rule = self.procedure.rule
        if observations.truth is not None:
            observations = attrs.evolve(observations, truth=None)  # only an estimator may see the truth
        estimate = self.further.for_rule(self.estimate)
        view = ManagerView(
            stock=self.stock,
            year=year,
            tac=self._last_tac.copy(),
            observations=observations,
            estimate=estimate,
            first_year=self._first_year,
            fixed=self._fixed,
            failed=self.failed.copy(),
            explains=self._explains,
        )
        who = f"{type(rule).__name__}, advising on {self.stock} for {year},"
        fs_read = set() if estimate is None else watching_fs(estimate)
        with self._blaming(who):
            advice = rule.advise(view)
        self.stands = self.failed & ~np.asarray(getattr(advice, "despite_failed_fit", False))
        kind, values = self._checked(advice, who)
        if self._explains:
            self.explained = (view, advice)
        self.further.update(advice, partial(self._by_replicate, who), self.stands, who)
        if kind == "tac":
            view = attrs.evolve(view, tac=self._last_tac)  # The rule may have written into its copy.
            values = limited_tac(self.procedure.limits, values, view, advice.lifts_limits)
        if kind != "f":
            return _as_rows(kind, values), self._f_measure  # It still serves any F that stands after a failed fit.
        return _as_rows(kind, values), self._measure_of(advice, bool(fs_read), who)

    def _measure_of(self, advice: Advice, read_an_f: bool, who: str) -> Measure | None:
        """The measure that a rule stated, or else that of the estimate from which it took its F."""
        measure = advice.f_measure
        if measure is None and read_an_f and self.estimate is not None:
            measure = self.estimate.f_measure
        if not isinstance(measure, Measure | None):
            raise InputError(f"{who} gave an F with f_measure {measure!r}. That must be an FMeasure or ReferenceAges.")
        if measure not in (None, APICAL) and not self._converts_f:
            raise InputError(
                f"{who} gave an F that is not the largest F at age, and the operating model cannot convert it. "
                "Advise a TAC, or have the model read Advice.f_measure and give its Outline converts_f=True."
            )
        return measure

    def _with_standing_measure(self, new: Measure | None) -> Measure | None:
        """The measure of the new F, but where a fit has failed, that of the F which stands."""
        previous = self._f_measure
        f_stands = self.stands & ~np.isnan(self._in_force[_KINDS.index("f")])
        if new == previous or not f_stands.any():
            return new
        if (
            isinstance(new, ReferenceAges)
            and isinstance(previous, ReferenceAges)
            and np.array_equal(new.ages, previous.ages)
        ):
            return ReferenceAges(ages=new.ages, chosen=np.where(f_stands, previous.chosen, new.chosen))
        raise InputError(
            f"the F advised for {self.stock} changes its measure between cycles, so the previous advice cannot stand "
            "where a fit fails. Give Advice the same f_measure in every cycle."
        )

    @contextmanager
    def _blaming(self, who: str) -> Iterator[None]:
        """Turn an unexpected exception into a `Crash` that says whose it was."""
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Exception as error:
            crash = Crash("")
            crash.who = who
            crash.what = _described(error)
            crash.cause = crash.in_replicates(self._replicates)
            raise crash from error

    def _checked(self, advice: Advice, who: str) -> tuple[str, Array]:
        """The kind of advice that a rule gave, and its value in each replicate."""
        kinds = [kind for kind in _KINDS if getattr(advice, kind, None) is not None]
        if not isinstance(advice, Advice) or len(kinds) != 1:
            raise InputError(f"{who} must return an Advice with exactly one of tac, effort and f.")
        kind = kinds[0]
        values = self._by_replicate(who, kind, getattr(advice, kind))
        if kind != "tac" and any(limit not in (None, {}) for limit in attrs.astuple(self.procedure.limits)):
            raise InputError(f"{who} gave {kind}, but the procedure's limits can hold only a TAC. Remove them.")
        return kind, values

    def _by_replicate(self, who: str, kind: str, advised: object) -> Array:
        """One number of a rule's advice, in each replicate."""
        values = np.asarray(advised, dtype=float)
        if values.ndim == 0:
            values = np.full(self.failed.shape, values)
        elif values.shape != self.failed.shape:
            raise InputError(f"{who} gave {kind} the shape {values.shape}. Give one number, or one for each replicate.")

        # This quick test nearly always passes. A bad value is no mistake where the fit failed, since it is not used.
        if not (values.min() >= 0 and values.max() < np.inf):
            valid = np.isfinite(values) & (values >= 0)
            wrong = ~valid & ~self.stands
            if wrong.any():
                position = int(wrong.argmax())
                example = f"{kind} = {values[position]:g} in replicate {self._replicates[position]}"
                raise InputError(f"{who} gave {example}. It must be finite and at least 0.")
        return values


def _as_rows(kind: str, values: Array) -> Array:
    """Advice of one kind as [kind, replicate], with NaN in the rows of the other kinds."""
    rows = np.full((len(_KINDS), len(values)), np.nan)
    rows[_KINDS.index(kind)] = values
    return rows


def _described(error: Exception) -> str:
    """An exception, after the last line that ran in the component's own file. A library's line would help less."""
    description = f"{type(error).__name__}: {error}"
    if isinstance(error, FrozenInstanceError):
        description += ". A component keeps no state. A rule finds its last TAC in view.tac, and can use `fix`."
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
    if not frames:
        return description
    component_file = frames[0].filename
    lines = [frame.lineno for frame in frames if frame.filename == component_file]
    return f"{component_file}, line {lines[-1]}: {description}"
