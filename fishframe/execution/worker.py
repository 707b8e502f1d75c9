"""The work that a run or a projection gives to a `Pool`.

This module imports neither xarray nor pandas, so that a worker starts quickly.
"""

from collections.abc import Mapping
from functools import partial

from attrs import field, frozen

from fishframe.components.operating_model import Simulation
from fishframe.io.checkpoints import Checkpoints
from fishframe.mse.loop import run_replicates, start
from fishframe.mse.observation import Observer
from fishframe.mse.study.case import Case
from fishframe.mse.tasks import Finished, Task, TaskResult, run_task


@frozen
class StudyWork:
    """Does one task of a study at each call. `cases` are by scenario."""

    cases: Mapping[str, Case]
    checkpoints: Checkpoints | None = None
    """With these, the records of a task are stored, and come back empty."""
    _last_history: dict[tuple[str, range], tuple[Simulation, Observer]] = field(factory=dict, init=False)
    """The history of the last task, by its scenario and replicates. The next task may share it."""

    def __call__(self, task: Task) -> TaskResult:
        scenario = task[0].scenario
        result = run_task(self.cases[scenario], task, partial(self._start, scenario))
        if self.checkpoints is None:
            return result
        for part, record in result.records.items():
            self.checkpoints.write(part, record)
        return TaskResult({part: {} for part in result.records}, result.mistake)

    def run_chunk(self, chunk: tuple[str, range]) -> Finished:
        """History and every procedure, for a scenario and some of its replicates. It is for a projection."""
        scenario, replicates = chunk
        history, projections = run_replicates(self.cases[scenario], replicates, partial(start, with_indices=False))
        return scenario, replicates, history, projections

    def prepare(self) -> None:
        """Build a model, which is slow the first time."""
        first_case = next(iter(self.cases.values()))
        first_case.study.operating_model.outline()

    def _start(self, scenario: str, case: Case, replicates: range) -> tuple[Simulation, Observer]:
        if (scenario, replicates) not in self._last_history:
            self._last_history.clear()
            self._last_history[scenario, replicates] = start(case, replicates)
        return self._last_history[scenario, replicates]
