"""One stock under one procedure: estimate, advise, and remember what was said."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager

import attrs
import numpy as np

from fishframe.base.arrays import Array, Flags
from fishframe.base.errors import InputError
from fishframe.components.hcr import ManagerView
from fishframe.components.values.cycle import Advice, Estimate, Observations
from fishframe.mse.limits import Limits
from fishframe.mse.study.procedure import StockProcedure

_KINDS = ("tac", "effort", "f")


class Crash(InputError):
    """A rule or an estimator raised an exception while it was given many replicates at once."""

    who: str
    what: str

    def in_replicates(self, replicates: range) -> str:
        one = len(replicates) == 1
        where = f"replicate {replicates[0]}" if one else f"replicates {replicates[0]} to {replicates[-1]}"
        return f"{self.who} failed in {where}. {self.what}"


class Manager:
    """Holds the advice in force, as a row for each of TAC, effort and F, with NaN for those not advised."""

    def __init__(self, stock: str, procedure: StockProcedure, first_tac: Array, first_replicate: int) -> None:
        self.stock, self.procedure, self._first_replicate = stock, procedure, first_replicate
        # A first TAC above the procedure's ceiling is taken as the ceiling, as any later one would be.
        self._last_tac = first_tac = Limits(max_tac=procedure.limits.max_tac).apply(first_tac, first_tac)
        self._in_force = np.array([first_tac, np.nan * first_tac, np.nan * first_tac])
        self.estimate: Estimate | None = None
        self.failed: Flags = np.zeros(len(first_tac), dtype=bool)

    @property
    def advice(self) -> Advice:
        return Advice(tac=self._in_force[0], effort=self._in_force[1], f=self._in_force[2])

    def agree(self, tac: float) -> None:
        """Take a TAC that was settled outside the procedure."""
        self._last_tac = np.full_like(self._last_tac, tac)
        self._in_force = np.array([self._last_tac, np.nan * self._last_tac, np.nan * self._last_tac])

    def meet(self, observations: Observations, year: int) -> None:
        """Set the advice that applies from `year`. Where the fit fails, the previous advice stands."""
        estimator, rule, limits = self.procedure
        if estimator is not None:
            with self._naming(f"{type(estimator).__name__}, assessing {self.stock} for {year},"):
                self.estimate = estimator.estimate(observations, year, self.estimate)
            self.failed = np.zeros_like(self.failed) | self.estimate.failed
            for values in self.estimate._numbers().values():
                self.failed |= ~np.isfinite(values)
        view = ManagerView(
            stock=self.stock,
            year=year,
            tac=self._last_tac.copy(),
            observations=observations if observations.truth is None else attrs.evolve(observations, truth=None),
            estimate=self.estimate,
        )
        who = f"{type(rule).__name__}, advising on {self.stock} for {year},"
        with self._naming(who):
            advice = rule.advise(view)
        kind, values = self._checked(advice, who)
        advised = np.full_like(self._in_force, np.nan)
        advised[_KINDS.index(kind)] = limits.apply(values, self._last_tac) if kind == "tac" else values
        self._in_force = advised if estimator is None else np.where(self.failed, self._in_force, advised)
        self._last_tac = np.where(np.isnan(self._in_force[0]), self._last_tac, self._in_force[0])

    @contextmanager
    def _naming(self, who: str) -> Iterator[None]:
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Exception as error:
            frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
            own = [f"{one.filename}, line {one.lineno}: " for one in frames if one.filename == frames[0].filename]
            crash = Crash("")
            crash.who, crash.what = who, "".join(own[-1:]) + f"{type(error).__name__}: {error}"
            crash.cause = crash.in_replicates(range(self._first_replicate, self._first_replicate + len(self.failed)))
            raise crash from error

    def _checked(self, advice: Advice, who: str) -> tuple[str, Array]:
        given = [kind for kind in _KINDS if getattr(advice, kind, None) is not None]
        if not isinstance(advice, Advice) or len(given) != 1:
            raise InputError(f"{who} must return an Advice with exactly one of tac, effort and f.")
        kind = given[0]
        values = np.asarray(getattr(advice, kind), dtype=float)
        if values.shape not in ((), self.failed.shape):
            raise InputError(f"{who} gave {kind} the shape {values.shape}. Give one number, or one for each replicate.")
        values = values if values.ndim else np.full(self.failed.shape, values)
        sound = values.min() >= 0 and values.max() < np.inf
        if not sound and (wrong := ~(np.isfinite(values) & (values >= 0) | self.failed)).any():
            at = f"{kind} = {values[wrong][0]:g} in replicate {self._first_replicate + wrong.argmax()}"
            raise InputError(f"{who} gave {at}. It must be finite and at least 0.")
        if kind != "tac" and any(limit is not None for limit in attrs.astuple(self.procedure.limits)):
            raise InputError(f"{who} gave {kind}, but the procedure's limits can hold only a TAC. Remove them.")
        return kind, values
