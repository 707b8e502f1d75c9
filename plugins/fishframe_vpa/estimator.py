"""The VPA as an estimator: in the closed loop, and on a user's data."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve, fields, frozen

from fishframe import (
    Estimate,
    EstimationModel,
    Fit,
    InputError,
    Observations,
    RealData,
    ReferenceAges,
    fills_in_new_fields,
    option,
    recent_selectivity,
    yield_per_recruit_points,
)
from fishframe_vpa.age_tables import Cohorts, age_tables, cohorts_of
from fishframe_vpa.checks.doubts import is_doubtful
from fishframe_vpa.checks.hindcast import hindcast
from fishframe_vpa.fitted import FittedVpa
from fishframe_vpa.for_advice import VpaOfFiles
from fishframe_vpa.ices.files import files_in, ices_folder, is_table
from fishframe_vpa.ices.inputs import IcesInputs
from fishframe_vpa.observed import problem_of, rounded_problems
from fishframe_vpa.problem import RECENT_YEARS, Array, Model, Problem
from fishframe_vpa.search import search
from fishframe_vpa.settings import BIOLOGY_SETTINGS, Settings, reference_flags
from fishframe_vpa.summary import summarise
from fishframe_vpa.tables import completed_from, read_schedules, read_tables, settings_in
from fishframe_vpa.two_box.control_file import read_control, results_file_of
from fishframe_vpa.two_box.results_file import notes_on_difference

_STARTS_IN_A_STUDY = 3
_WARM_START_F = (0.005, 1)
"""The range of a start from the previous fit. It keeps off the bounds, where the objective is flat in ln F."""
_SETTINGS_FOR_TWO_BOX_FILES = ("starts", "more_ages", "reference_ages")
"""VPA-2BOX's files hold their own values of all the other settings."""


@frozen(kw_only=True, eq=False)
class _Estimate(Estimate):
    """An estimate that also holds the start of the next assessment's search."""

    terminal_f: list[Array | None]
    """By replicate, from its latest fit that converged."""


class _ReplicateFit(NamedTuple):
    """What a study keeps of one replicate's fit."""

    failed: bool
    on_bound: bool
    doubtful: bool
    last_years_f: Array
    """[year, age] in the recent years and the last one. It is NaN if the fit failed."""
    cohorts: Cohorts
    index_selectivity: Array
    """[index, age]."""
    terminal_f: Array | None
    """By age below the plus group. If the fit failed, it is that of the latest fit that did not."""


@fills_in_new_fields
@frozen(kw_only=True)
class Vpa(Settings):
    """A virtual population analysis of catches at age, tuned to indices, as in VPA-2BOX.

    References
    ----------
    .. [1] Porch, Turner and Powers (2001). Virtual population analysis of Atlantic bluefin tuna with alternative models
       of transatlantic migration: 1970-1997. ICCAT Collect. Vol. Sci. Pap. 52, 1022-1045.

    Examples
    --------
    The folder holds the catch at age, the biology and the indices.

    >>> import fishframe as ff
    >>> fitted = ff.fit("vpa", "my-tables")
    >>> print(f"In {fitted.year[-1]:d}, F/F0.1 was {fitted.harvest[-1]:.1f}.")
    In 2019, F/F0.1 was 1.6.
    """

    def needs(self) -> set[str]:
        return {"catch_at_age", *(f"index:{name}" for name in self.indices)}

    def gives(self) -> set[str]:
        return {"f01", "selectivity", "on_bound"}

    def also_gives(self, true_parts: set[str]) -> set[str]:
        return {"last_ssb", "f", "at_age"}

    def handles_gaps(self) -> set[str]:
        return {"indices"}

    def estimate(self, observations: Observations, year: int, previous: Estimate | None) -> Estimate:
        fits = []
        for replicate, problem in enumerate(rounded_problems(self, observations)):
            previous_f = previous.terminal_f[replicate] if isinstance(previous, _Estimate) else None
            fits.append(_fit_replicate(problem, previous_f))

        selectivity = recent_selectivity(np.stack([fit.last_years_f for fit in fits], axis=-1))
        apical_f01, _ = yield_per_recruit_points(
            selectivity, self.weight, self.natural_mortality, more_ages=self.more_ages
        )
        # F0.1 is a mean over the reference ages. A failed replicate may have none.
        assert observations.ages is not None
        is_reference_age = reference_flags(self, observations.ages, selectivity)
        reference_age_count = np.maximum(is_reference_age.sum(axis=0), 1)
        f01 = apical_f01 * (selectivity * is_reference_age).sum(axis=0) / reference_age_count

        index_selectivity = np.stack([fit.index_selectivity for fit in fits], axis=-1)
        tables = age_tables(self, int(observations.years[-1]), observations.ages, [fit.cohorts for fit in fits])
        return _Estimate(
            f01=f01,
            f=(tables.f[-1] * is_reference_age).sum(axis=0) / reference_age_count,
            last_ssb=np.array([fit.cohorts.last_ssb for fit in fits]),
            at_age=tables.recent,
            f_measure=ReferenceAges(ages=observations.ages, chosen=is_reference_age),
            selectivity=selectivity,
            index_selectivity=dict(zip(self.indices, index_selectivity, strict=True)),
            on_bound=np.array([fit.on_bound for fit in fits]),
            doubtful=np.array([fit.doubtful for fit in fits]),
            failed=np.array([fit.failed for fit in fits]),
            terminal_f=[fit.terminal_f for fit in fits],
        )

    @classmethod
    def settings_in(cls, data: Path) -> dict[str, Any]:
        if folder := ices_folder(data):
            return IcesInputs(folder).settings()
        if not data.is_dir():
            return {}
        return settings_in(data)

    def for_real_data(self, data: RealData) -> EstimationModel:
        if folder := ices_folder(data.path):
            files = files_in(folder)
            problem = IcesInputs(folder).problem(self)
            data.used(*files.by_quantity.values(), *files.surveys)
            _note_own_settings(self, data)
            return VpaOfFiles.of(self, problem, data)
        if data.has_table("index_definitions"):
            settings, problem = self._from_tables(data.path)
            data.used()
            _note_own_settings(self, data)
            return VpaOfFiles.of(settings, problem, data)
        if data.path.is_file() and not is_table(data.path):
            return _of_two_box_files(self, data)
        if not data.has_table("catch_at_age"):
            raise InputError(
                "has no catches at age that the VPA can read. Give VPA-2BOX's control file itself, or a folder with "
                "one of these: catch.csv and index_definitions.csv, Lowestoft files or TAF tables, or data.csv and "
                "catch_at_age.csv."
            )
        return self

    def _from_tables(self, folder: Path) -> tuple[Settings, Problem]:
        has_own_biology = all(getattr(self, name) for name in BIOLOGY_SETTINGS)
        settings = completed_from(folder, self)
        schedules = None if has_own_biology else read_schedules(folder)
        return settings, problem_of(settings, read_tables(folder), replicate=0, schedules=schedules)

    def fit(self, data: Path, peel: int = 0) -> Fit:
        if self.catch_weight:
            raise InputError("is only for a rule's forecast, and has no effect on a fit.", "catch_weight")
        folder = ices_folder(data)
        if folder is not None:
            problem = IcesInputs(folder).problem(self)
        elif data.is_dir():
            _, problem = self._from_tables(data)
        else:
            if held := _settings_that_two_box_files_hold(self):
                raise InputError("has no effect on VPA-2BOX's files. Change the files instead.", held[0])
            problem = read_control(data)
        model = Model(problem, peel)
        optimum = search(model, starts=self.starts)
        if not np.isfinite(optimum.objective):
            raise InputError("the objective is not finite from any start. Check that variances and q are above 0.")
        fit = summarise(self, model, optimum)
        if peel:
            model.value_at(optimum.x)
            return evolve(fit, hindcast=hindcast(model) if optimum.converged else None)
        if folder or data.is_dir():
            return fit
        return _compared_with_two_box(fit, data)

    def reopen(self, stored: Mapping[str, Any]) -> FittedVpa:
        return FittedVpa.reopen(stored, self.more_ages)


def _fit_replicate(problem: Problem, previous_f: Array | None) -> _ReplicateFit:
    """One of the starts is the terminal F of the previous assessment, if there was one."""
    model = Model(problem)
    warm_start = None
    if previous_f is not None:
        other_parameters = model.start[len(previous_f) :]
        warm_start = np.append(np.log(previous_f.clip(*_WARM_START_F)), other_parameters)
    optimum = search(model, starts=_STARTS_IN_A_STUDY, first=warm_start)

    f = model.objective.f
    return _ReplicateFit(
        failed=not optimum.converged,
        on_bound=optimum.converged and bool(model.on_bound(optimum.x).any()),
        doubtful=is_doubtful(model, optimum),
        last_years_f=np.where(optimum.converged, f[RECENT_YEARS.start :], np.nan),
        cohorts=cohorts_of(model, optimum.converged),
        index_selectivity=model.index_selectivity(),
        terminal_f=f[-1, :-1].copy() if optimum.converged else previous_f,
    )


def _compared_with_two_box(fit: Fit, control_file: Path) -> Fit:
    """The fit, with a warning if it differs from the results that VPA-2BOX left with its control file."""
    results_file = results_file_of(control_file)
    if results_file is None:
        return fit
    name = results_file.relative_to(control_file.parent).as_posix()
    return evolve(fit, notes=(*fit.notes, *notes_on_difference(fit, results_file, name)))


def _settings_that_two_box_files_hold(settings: Settings) -> list[str]:
    """The names of those that differ from their defaults."""
    return [
        field.name
        for field in fields(Settings)
        if field.name not in _SETTINGS_FOR_TWO_BOX_FILES and getattr(settings, field.name) != field.metadata["default"]
    ]


def _of_two_box_files(settings: Settings, data: RealData) -> VpaOfFiles:
    """The files hold a whole estimator, which must not pass for one that was tested with other settings."""
    problem = read_control(data.path, is_for_fit=False)
    if held := [name for name in _settings_that_two_box_files_hold(settings) if name != "catch_weight"]:
        raise InputError(
            f"the procedure's estimator sets {', '.join(held)}, but VPA-2BOX's files hold their own values. To keep "
            "the procedure's, give the data as a folder of tables. To use those of the files, clear the estimator's "
            f"settings with {option('settings', {'estimator': 'vpa', 'told': []})}. Then set more_ages and "
            "reference_ages again, if the procedure has them."
        )
    data.used(data.path)
    data.note("The VPA has the settings in VPA-2BOX's files. They may differ from those that a study tested.")
    data.note("Weights are assumed to be in kilograms and catches in fish, so that SSB is in tonnes.")
    uses = "F0.1" if settings.catch_weight else "F0.1 and in any forecast"
    data.note(f"In {uses}, caught fish are assumed to have the spawning weights.")
    estimator = VpaOfFiles.of(settings, problem, data)
    if estimator.whole_fit is not None:
        for sentence in _compared_with_two_box(estimator.whole_fit, data.path).notes:
            data.note(sentence)
    return estimator


def _note_own_settings(settings: Settings, data: RealData) -> None:
    if own := [name for name in (*BIOLOGY_SETTINGS, "indices") if getattr(settings, name)]:
        data.note(f"The estimator's own settings take the place of any in the files: {', '.join(own)}.")
