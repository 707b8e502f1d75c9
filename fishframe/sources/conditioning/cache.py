"""Keeping the last few conditionings, because reading and replaying a grid takes seconds.

A model is copied for every scenario and every change of a setting, and a worker gets a copy with every chunk of
replicates. All the copies find their conditioning here, for as long as no file has changed.
"""

from pathlib import Path

from attrs import frozen

from fishframe.base.errors import InputError
from fishframe.sources.conditioning.runs import Conditioning, condition
from fishframe.sources.runs.run_set import (
    FileStamps,
    OpeningOptions,
    RunSet,
    open_runs,
    stamps_of_files,
    stamps_of_source,
)
from fishframe.sources.table.locate import table_at

_MOST_KEPT = 8


@frozen(kw_only=True)
class RunsOfStock:
    """The settings of an `AssessmentModel` that say how one stock's runs are read."""

    path: Path
    weights: Path | None
    skip_unreadable: bool
    draws: str
    steps_a_year: int | None
    objects: tuple[str, ...] = ()

    @property
    def are_bootstraps(self) -> bool:
        return self.draws == "bootstrap"


_kept: dict[tuple[RunsOfStock, FileStamps], Conditioning] = {}
"""The one that was used longest ago comes first."""


def conditioning_of(runs: RunsOfStock, opened: RunSet | None = None) -> Conditioning:
    """`opened` spares reading the runs, if the caller has them open."""
    if opened is not None and opened.are_bootstraps != runs.are_bootstraps:
        opened = None
    stamps = stamps_of_source(runs.path, runs.are_bootstraps) if opened is None else opened.stamps
    if runs.weights is not None:
        stamps += stamps_of_files(runs.weights, [runs.weights])

    conditioning = _kept.pop((runs, stamps), None)
    if conditioning is None:
        conditioning = condition(opened or _open(runs), runs.weights, runs.draws, runs.steps_a_year)
    _kept[runs, stamps] = conditioning
    for key in list(_kept)[:-_MOST_KEPT]:
        _kept.pop(key, None)
    return conditioning


def _open(runs: RunsOfStock) -> RunSet:
    options = OpeningOptions(
        skip_unreadable=runs.skip_unreadable, as_bootstraps=runs.are_bootstraps, objects=runs.objects
    )
    run_set = open_runs(runs.path, options)
    if run_set is None:
        table = table_at(runs.path)  # it says what is wrong with anything that is no table either
        raise table.error("is a table of results, which has no dynamics to project. Give the assessment's runs.")
    if runs.objects and not run_set.objects:
        raise InputError("applies only to R files.", "objects")
    if runs.are_bootstraps and not run_set.are_bootstraps:
        raise InputError("is no folder of bootstrap runs.", source=str(runs.path))
    if run_set.has_own_models and not run_set.are_bootstraps:
        cause = 'is a fit that brings its own model. Give it as the source of an operating model of the type "fitted".'
        raise InputError(cause, source=str(runs.path))
    return run_set
