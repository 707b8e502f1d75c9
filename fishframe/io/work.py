"""What a worker is sent. It imports neither xarray nor pandas, so that a worker starts quickly."""

from collections.abc import Mapping

from attrs import frozen

from fishframe.io.checkpoints import Checkpoints
from fishframe.mse.chunks import Outcome, Task, run_task
from fishframe.mse.study import Case


@frozen
class Work:
    cases: Mapping[str, Case]
    checkpoints: Checkpoints | None
    """With these, a task's records are stored, and come back empty."""

    def __call__(self, task: Task) -> Outcome:
        """The empty task only builds a model."""
        if not task:
            next(iter(self.cases.values())).study.operating_model.outline()
            return Outcome({})
        outcome = run_task(self.cases[task[0].scenario], task)
        if self.checkpoints is None:
            return outcome
        for part, record in outcome.records.items():
            self.checkpoints.write(part, record)
        return Outcome({part: {} for part in outcome.records}, outcome.mistake)
