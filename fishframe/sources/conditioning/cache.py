"""Keeping the last few conditionings, because reading and replaying a grid takes seconds.

A model is copied for every scenario and every change of a setting, and a worker gets a copy with every chunk of
replicates. All the copies find their conditioning here, for as long as no file has changed.
"""

import os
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
from fishframe.tables.inputs.account import Account, current_account, entered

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


_RolesByFile = dict[str, dict[str | None, str | None]]


@frozen
class _Kept:
    """A conditioning, and the files that were read for it. Their paths count from the source, as those of stamps do."""

    conditioning: Conditioning
    files_of_runs: _RolesByFile
    files_of_weights: _RolesByFile


_kept: dict[tuple[RunsOfStock, FileStamps], _Kept] = {}
"""The one that was used longest ago comes first."""


def conditioning_of(runs: RunsOfStock, opened: RunSet | None = None) -> Conditioning:
    """`opened` spares reading the runs, if the caller has them open."""
    if opened is not None and opened.are_bootstraps != runs.are_bootstraps:
        opened = None
    run_stamps = stamps_of_source(runs.path, runs.are_bootstraps) if opened is None else opened.stamps
    weight_stamps = () if runs.weights is None else stamps_of_files(runs.weights, [runs.weights])
    stamps = run_stamps + weight_stamps

    account = current_account()
    kept = _kept.pop((runs, stamps), None)
    if kept is None:
        # Outside a command this opens an account, since a later command may use what is read now.
        with entered(account):
            conditioning = condition(opened or _open(runs), runs.weights, runs.draws, runs.steps_a_year)
        files_of_weights = {} if runs.weights is None else _files_read(account, runs.weights, weight_stamps)
        kept = _Kept(conditioning, _files_read(account, runs.path, run_stamps), files_of_weights)
    else:
        _record_again(account, runs.path if opened is None else Path(opened.name), kept.files_of_runs)
        if runs.weights is not None:
            _record_again(account, runs.weights, kept.files_of_weights)
    _kept[runs, stamps] = kept
    for key in list(_kept)[:-_MOST_KEPT]:
        _kept.pop(key, None)
    return kept.conditioning


def _files_read(account: Account, source: Path, stamps: FileStamps) -> _RolesByFile:
    roles_by_file = {name: account.roles_of(os.path.normpath(source / name)) for name, _ in stamps}
    return {name: roles for name, roles in roles_by_file.items() if roles is not None}


def _record_again(account: Account, source: Path, files: _RolesByFile) -> None:
    """A result rests on these files, although this command did not have to read them."""
    for name, roles in files.items():
        file = account.file(os.path.normpath(source / name))
        file.roles = roles | file.roles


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
        cause = (
            'is a fit that brings its own model. In the operating model, write type = "fitted", and give this path as '
            "`source`, in place of `sources`. `fishframe new study` writes such a study for you."
        )
        raise InputError(cause, source=str(runs.path))
    return run_set
