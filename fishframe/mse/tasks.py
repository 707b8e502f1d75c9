"""Dividing a study into tasks, and doing one.

The division does not depend on the workers or on the other procedures, so neither does any rounding.
"""

import copy
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from fishframe.base.errors import InputError
from fishframe.components.operating_model import Record
from fishframe.mse.loop import Start, run_replicates, start
from fishframe.mse.manager import Crash
from fishframe.mse.study.case import Case
from fishframe.mse.study.procedure import for_stock

CHUNK = 256
"""Replicates that are simulated together."""
_LARGER_FOR_A_SMALL_MODEL = 4
"""A small model has so many times as many replicates in a chunk."""
_FITTED_CHUNKS = (64, 32, 16, 8)
"""Small chunks share out evenly among workers, but simulating one costs as much as some hundreds of quick fits."""
_LEAST_FITTED_CHUNKS = 6
"""The largest of those sizes is chosen that gives at least this many chunks."""
_PROCEDURES_IN_A_TASK = 4
"""The most procedures in one task, since their records are held in memory together."""

Finished = tuple[str, range, Record, dict[str, Record]]
"""A scenario, some of its replicates, their history, and their projection by procedure."""


class Part(NamedTuple):
    """Some replicates of one procedure or, with None, of history. It is what is stored, and what is not done twice."""

    scenario: str
    procedure: str | None
    replicates: range


Task = tuple[Part, ...]
"""Parts of one scenario, with the same replicates."""


class TaskResult(NamedTuple):
    records: dict[Part, Record]
    mistake: InputError | None = None
    """What kept the task's other parts from being done."""


def chunks_of(case: Case) -> list[range]:
    """The replicates in chunks, for history and for the procedures that fit no model."""
    size = CHUNK
    if case.study.operating_model.is_small():
        size *= _LARGER_FOR_A_SMALL_MODEL
    return _split(range(case.study.replicates), size)


def _fitted_chunks(count: int) -> list[range]:
    """The chunks of a procedure that fits a model. The last are half the size, so that the workers end together."""
    smallest = _FITTED_CHUNKS[-1]
    size = next((size for size in _FITTED_CHUNKS if count >= _LEAST_FITTED_CHUNKS * size), smallest)
    in_large_chunks = max(count // size - 1, 0) * size
    return _split(range(in_large_chunks), size) + _split(range(in_large_chunks, count), max(size // 2, smallest))


def _split(replicates: range, size: int) -> list[range]:
    return [range(first, min(first + size, replicates.stop)) for first in replicates[::size]]


def fits_a_model(case: Case, procedure: str | None) -> bool:
    """Whether the procedure has, for any stock, an estimator that is neither quick nor simply told the truth."""
    if procedure is None:
        return False
    for stock in case.outline.managed:
        estimator = for_stock(case.study.procedures[procedure], stock).estimator
        if estimator is not None and "truth" not in estimator.needs() and not estimator.is_quick():
            return True
    return False


def parts_of(cases: Mapping[str, Case]) -> list[Part]:
    """All the parts of a study. In each scenario, history comes first."""
    parts = []
    for scenario, case in cases.items():
        for procedure in (None, *case.study.procedures):
            chunks = _fitted_chunks(case.study.replicates) if fits_a_model(case, procedure) else chunks_of(case)
            parts += [Part(scenario, procedure, replicates) for replicates in chunks]
    return parts


def tasks_for(cases: Mapping[str, Case], parts: Iterable[Part]) -> list[Task]:
    """Group the parts that can share their history. A procedure that fits a model goes alone.

    The tasks come scenario by scenario with the quick ones first, so that a mistake in any of them shows early.
    """
    groups: dict[tuple[str, range, str | None], list[Part]] = {}
    for part in parts:
        fitted_procedure = part.procedure if fits_a_model(cases[part.scenario], part.procedure) else None
        groups.setdefault((part.scenario, part.replicates, fitted_procedure), []).append(part)
    tasks = []
    for group in groups.values():
        first_size = _PROCEDURES_IN_A_TASK
        if group[0].procedure is None:
            first_size += 1  # history does not count as a procedure
        tasks.append(tuple(group[:first_size]))
        for first in range(first_size, len(group), _PROCEDURES_IN_A_TASK):
            tasks.append(tuple(group[first : first + _PROCEDURES_IN_A_TASK]))
    return tasks


def run_task(case: Case, task: Task, begin: Start = start) -> TaskResult:
    """Simulate the parts of a task. If one procedure fails, the others are still done. `begin` gives the history."""
    procedures = [part.procedure for part in task if part.procedure is not None]
    replicates = task[0].replicates
    try:
        history, projections = run_replicates(_with_only(case, procedures), replicates, begin)
    except InputError as mistake:
        failed = _procedure_behind(mistake, procedures)
        if failed is None:
            return TaskResult({}, mistake)
        other_parts = tuple(part for part in task if part.procedure != failed)
        records = run_task(case, other_parts, begin).records if other_parts else {}
        return TaskResult(records, _with_its_replicate(mistake, _with_only(case, [failed]), replicates))
    return TaskResult({part: history if part.procedure is None else projections[part.procedure] for part in task})


def _procedure_behind(mistake: InputError, procedures: Sequence[str]) -> str | None:
    """The procedure that the place of a mistake names. A name may hold dots, so the longest match is the right one."""
    matching = [name for name in procedures if f"{mistake.place}.".startswith(f"procedures.{name}.")]
    return max(matching, key=len, default=None)


def _with_only(case: Case, procedures: Sequence[str]) -> Case:
    """The case with only these procedures.

    History alone can be a task, but a study without procedures is refused. So the checks of `Study` are passed by.
    """
    study = copy.copy(case.study)
    object.__setattr__(study, "procedures", {name: case.study.procedures[name] for name in procedures})
    narrowed = copy.copy(case)
    object.__setattr__(narrowed, "study", study)
    return narrowed


def _with_its_replicate(mistake: InputError, case: Case, replicates: range) -> InputError:
    """If the mistake is a crash in a rule or an estimator, say in which replicate it happens."""
    crash = _crash_behind(mistake)
    if crash is None:
        return mistake
    crashing = _crashing_replicate(crash, case, replicates)
    if crashing is None:
        cause = (
            crash.in_replicates(replicates) + " It did not fail on one replicate alone; its arrays hold many at once."
        )
    else:
        cause = crash.in_replicates(crashing)
    located = InputError(cause, mistake.place, mistake.source)
    located.__cause__ = crash.__cause__
    return located


def _crashing_replicate(crash: Crash, case: Case, replicates: range) -> range | None:
    """Halve the replicates until one is left that crashes alone, in the same way. None if there is no such one."""
    while len(replicates) > 1:
        middle = len(replicates) // 2
        if _crashes_likewise(crash, case, replicates[:middle]):
            replicates = replicates[:middle]
        elif _crashes_likewise(crash, case, replicates[middle:]):
            replicates = replicates[middle:]
        else:
            return None
    return replicates


def _crashes_likewise(crash: Crash, case: Case, replicates: range) -> bool:
    try:
        run_replicates(case, replicates)
    except InputError as mistake:
        again = _crash_behind(mistake)
        return again is not None and again.who == crash.who and type(again.__cause__) is type(crash.__cause__)
    return False


def _crash_behind(error: BaseException | None) -> Crash | None:
    while isinstance(error, InputError) and not isinstance(error, Crash):
        error = error.__context__
    return error if isinstance(error, Crash) else None


def as_finished(part: Part, record: Record) -> Finished:
    """A part and its record, in the form that `gather` takes."""
    if part.procedure is None:
        return part.scenario, part.replicates, record, {}
    return part.scenario, part.replicates, {}, {part.procedure: record}
