"""What a worker is sent. It imports neither xarray nor pandas, so that a worker starts quickly."""

from collections.abc import Mapping
from functools import partial

from attrs import field, frozen

from fishframe.components.operating_model import Simulation
from fishframe.io.checkpoints import Checkpoints
from fishframe.mse.loop import start
from fishframe.mse.observation import Observer
from fishframe.mse.study.study import Case
from fishframe.mse.tasks import Task, TaskResult, run_task


@frozen
class Work:
    cases: Mapping[str, Case]
    checkpoints: Checkpoints | None
    """With these, a task's records are stored, and come back empty."""
    _latest: dict[tuple[str, range], tuple[Simulation, Observer]] = field(factory=dict, init=False)
    """The last task's history, which the next may share."""

    def __call__(self, task: Task) -> TaskResult:
        """The empty task only builds a model."""
        if not task:
            next(iter(self.cases.values())).study.operating_model.outline()
            return TaskResult({})
        outcome = run_task(self.cases[task[0].scenario], task, partial(self._start, task[0].scenario))
        if self.checkpoints is None:
            return outcome
        for part, record in outcome.records.items():
            self.checkpoints.write(part, record)
        return TaskResult({part: {} for part in outcome.records}, outcome.mistake)

    def _start(self, scenario: str, case: Case, replicates: range) -> tuple[Simulation, Observer]:
        if (found := self._latest.get((scenario, replicates))) is None:
            self._latest.clear()
            found = self._latest[scenario, replicates] = start(case, replicates)
        return found
