"""Dividing a study into tasks, and doing one.

The division does not depend on the workers or on the other procedures, so neither does any rounding.
"""

import copy
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from fishframe.base.errors import InputError
from fishframe.base.parallel import in_parallel
from fishframe.components.operating_model import Record
from fishframe.mse.loop import Start, run_replicates, start
from fishframe.mse.manager import Crash
from fishframe.mse.study.study import Case

CHUNK = 256
"""Replicates that are simulated together; of a small model, four times as many."""
_FITTED_CHUNKS = (64, 32, 16, 8)
"""Fitting a model costs so much that smaller chunks add little, and they share out evenly among workers."""
_PROCEDURES_IN_A_TASK = 4
"""Their records are held in memory together."""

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


def run_chunks(cases: Mapping[str, Case], workers: int | None, progress: bool) -> Iterator[Finished]:
    """Every procedure on each chunk, in order. This is for work that is neither stored nor sent to a cluster."""
    chunks = [(name, chunk) for name, case in cases.items() for chunk in chunks_of(case)]
    tasks, sizes = [(cases[name], chunk) for name, chunk in chunks], [len(chunk) for _, chunk in chunks]
    finished = in_parallel(run_replicates, tasks, sizes, "replicates", workers, progress)
    for records, chunk in zip(finished, chunks, strict=True):
        yield *chunk, *records


def chunks_of(case: Case) -> list[range]:
    return _ranges(case.study.replicates, CHUNK * (4 if case.study.operating_model.is_small() else 1))


def _ranges(stop: int, size: int, since: int = 0) -> list[range]:
    return [range(first, min(first + size, stop)) for first in range(since, stop, size)]


def _fitted_ranges(count: int) -> list[range]:
    """The last are the smallest, so that the workers end together."""
    least = _FITTED_CHUNKS[-1]
    size = next((size for size in _FITTED_CHUNKS if count >= 12 * size), least)
    tail = max(count // size - 1, 0) * size
    return _ranges(tail, size) + _ranges(count, least, tail)


def fits_a_model(case: Case, procedure: str | None) -> bool:
    if procedure is None:
        return False
    estimators = (case.study.procedures[procedure]._for_stock(stock).estimator for stock in case.outline.managed)
    return any(estimator is not None and "truth" not in estimator.needs() for estimator in estimators)


def parts_of(cases: Mapping[str, Case]) -> list[Part]:
    parts = []
    for scenario, case in cases.items():
        count = case.study.replicates
        for procedure in (None, *case.study.procedures):
            chunks = _fitted_ranges(count) if fits_a_model(case, procedure) else chunks_of(case)
            parts += [Part(scenario, procedure, replicates) for replicates in chunks]
    return parts


def tasks_for(cases: Mapping[str, Case], parts: Iterable[Part]) -> list[Task]:
    """Scenario by scenario, the quick ones first: a mistake in any of them then shows early."""
    together: dict[tuple[str, range, str | None], list[Part]] = {}
    for part in parts:
        apart = part.procedure if fits_a_model(cases[part.scenario], part.procedure) else None
        together.setdefault((part.scenario, part.replicates, apart), []).append(part)
    tasks = []
    for group in together.values():
        starts = [0, *range(_PROCEDURES_IN_A_TASK + (group[0].procedure is None), len(group), _PROCEDURES_IN_A_TASK)]
        tasks += [tuple(group[first:stop]) for first, stop in zip(starts, [*starts[1:], None], strict=True)]
    return tasks


def run_task(case: Case, task: Task, begin: Start = start) -> TaskResult:
    names, replicates = [part.procedure for part in task if part.procedure is not None], task[0].replicates
    try:
        history, projections = run_replicates(_with_only(case, names), replicates, begin)
    except InputError as mistake:
        blamed = max(
            (name for name in names if f"{mistake.place}.".startswith(f"procedures.{name}.")), key=len, default=None
        )
        if blamed is None:
            return TaskResult({}, mistake)
        others = tuple(part for part in task if part.procedure != blamed)
        return TaskResult(
            run_task(case, others, begin).records if others else {},
            _traced(mistake, _with_only(case, [blamed]), replicates),
        )
    return TaskResult({part: history if part.procedure is None else projections[part.procedure] for part in task})


def _with_only(case: Case, procedures: Sequence[str]) -> Case:
    """A study may not be made without procedures, but history alone can be a task."""
    study, narrowed = copy.copy(case.study), copy.copy(case)
    object.__setattr__(study, "procedures", {name: case.study.procedures[name] for name in procedures})
    object.__setattr__(narrowed, "study", study)
    return narrowed


def _traced(mistake: InputError, case: Case, replicates: range) -> InputError:
    """If a rule crashed, halve the replicates until one is left in which it crashes alone, in the same way."""
    if (crash := _crash_behind(mistake)) is None:
        return mistake

    def crashes(some: range) -> bool:
        try:
            run_replicates(case, some)
        except InputError as again:
            other = _crash_behind(again)
            return other is not None and (other.who, type(other.__cause__)) == (crash.who, type(crash.__cause__))
        return False

    suspects: range | None = replicates
    while suspects and len(suspects) > 1:
        suspects = next(filter(crashes, (suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :])), None)
    hint = "" if suspects else " It did not fail on one replicate alone; its arrays hold many at once."
    traced = InputError(crash.in_replicates(suspects or replicates) + hint, mistake.place, mistake.source)
    traced.__cause__ = crash.__cause__
    return traced


def _crash_behind(error: BaseException | None) -> Crash | None:
    while isinstance(error, InputError) and not isinstance(error, Crash):
        error = error.__context__
    return error if isinstance(error, Crash) else None


def as_finished(part: Part, record: Record) -> Finished:
    if part.procedure is None:
        return part.scenario, part.replicates, record, {}
    return part.scenario, part.replicates, {}, {part.procedure: record}
