"""The VPA as an estimator: in the closed loop, and on a user's data."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from attrs import fields, frozen

from fishframe import Estimate, Fit, InputError, LongTable, Observations, recent_selectivity, yield_per_recruit_points
from fishframe_vpa.fitted import FittedVpa
from fishframe_vpa.observed import problem_of
from fishframe_vpa.problem import Array, Model
from fishframe_vpa.search import search
from fishframe_vpa.settings import Settings, reference_flags
from fishframe_vpa.summary import summarise
from fishframe_vpa.tables import read_tables, settings_in
from fishframe_vpa.two_box.control_file import read_control

_STARTS_IN_A_STUDY = 3
_FOR_FILES = ("starts", "more_ages", "reference_ages")


@frozen(kw_only=True, eq=False)
class _Estimate(Estimate):
    terminal_f: list[Array | None]
    """By replicate, from its latest fit that converged."""


@frozen(kw_only=True)
class Vpa(Settings):
    """A virtual population analysis of catches at age, tuned to indices, as in VPA-2BOX."""

    def needs(self) -> set[str]:
        return {"catch_at_age", *(f"index:{name}" for name in self.indices)}

    def gives(self) -> set[str]:
        return {"f01", "selectivity", "on_bound"}

    def estimate(self, observations: Observations, year: int, previous: Estimate | None) -> Estimate:
        count = observations.catch.shape[1]
        warm: list[Array | None] = list(previous.terminal_f) if isinstance(previous, _Estimate) else [None] * count
        failed, on_bound = np.zeros((2, count), dtype=bool)
        recent, seen_by = [], []
        for r in range(count):
            model = Model(problem_of(self, observations, r))
            first = None
            if (before := warm[r]) is not None:
                # Not from a bound, where the objective is flat in the logarithm of F.
                first = np.append(np.log(before.clip(0.005, 1)), model.start[len(before) :])
            found = search(model, starts=_STARTS_IN_A_STUDY, first=first)
            failed[r], on_bound[r] = not found.converged, found.converged and model.on_bound(found.x).any()
            recent.append(np.where(failed[r], np.nan, model.objective.f[-4:]))
            seen_by.append([one.selectivity(model.problem.catch, model.objective.f) for one in model.problem.surveys])
            if found.converged:
                warm[r] = model.objective.f[-1, :-1].copy()
        selectivity = recent_selectivity(np.stack(recent, axis=-1))
        f01, _ = yield_per_recruit_points(selectivity, self.weight, self.natural_mortality, more_ages=self.more_ages)
        reference = reference_flags(self, model.problem.ages, selectivity)
        f01 = f01 * (selectivity * reference).sum(axis=0) / np.maximum(reference.sum(axis=0), 1)
        return _Estimate(
            f01=f01,
            selectivity=selectivity,
            index_selectivity=dict(zip(self.indices, np.stack(seen_by, axis=-1), strict=True)),
            on_bound=on_bound,
            failed=failed,
            terminal_f=warm,
        )

    @classmethod
    def settings_in(cls, data: Path) -> dict[str, Any]:
        if data.is_dir() and not LongTable.exists(data / "catch.csv"):
            cause = "has no catch.csv. Give a folder of tables, or VPA-2BOX's control file itself."
            raise InputError(cause, source=str(data))
        return settings_in(data) if data.is_dir() else {}

    def fit(self, data: Path, peel: int = 0) -> Fit:
        for field in fields(Settings) if not data.is_dir() else ():
            if field.name not in _FOR_FILES and getattr(self, field.name) != field.metadata["default"]:
                raise InputError("has no effect on VPA-2BOX's files. Change the files instead.", field.name)
        model = Model(problem_of(self, read_tables(data), 0) if data.is_dir() else read_control(data), peel)
        found = search(model, starts=self.starts)
        if not np.isfinite(found.objective):
            raise InputError("the objective is not finite from any start. Check that variances and q are above 0.")
        return summarise(self, model, found)

    def reopen(self, stored: Mapping[str, Any]) -> FittedVpa:
        return FittedVpa.reopen(stored, self.more_ages)
