"""History that is simulated once and kept, to try one procedure after another on the same replicates."""

from collections.abc import Iterator
from typing import NamedTuple

import attrs
import xarray as xr

from fishframe.base.errors import within
from fishframe.components.operating_model import Record, Simulation
from fishframe.mse.loop import Watch, project, record_history, start
from fishframe.mse.observation import Observer
from fishframe.mse.results.dataset import gather
from fishframe.mse.study.case import Case
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.tasks import Finished, chunks_of

_MOST_KEPT = 5_120
"""The number of replicates whose history is kept. Any others are simulated again each time, to bound the memory."""


class _History(NamedTuple):
    simulation: Simulation
    observer: Observer
    record: Record


class HistoryCache:
    """Runs any procedure on the replicates of `case`. The case has one procedure, whose name each trial takes."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.chunks = chunks_of(case)
        self._kept: dict[range, _History] = {}

    def with_case(self, case: Case) -> "HistoryCache":
        """The same histories, for a case that differs only in its procedure."""
        shared = HistoryCache(case)
        shared._kept = self._kept
        return shared

    def results(self, procedure: Procedure, chunk: range | None = None, watch: Watch | None = None) -> xr.Dataset:
        """The results as `run` gives them, but without the metrics. They are for all replicates, or for one chunk."""
        chunks = self.chunks if chunk is None else [chunk]
        study = attrs.evolve(self.case.study, replicates=sum(map(len, chunks)))
        (scenario,) = study.scenarios
        case = attrs.evolve(self.case, study=study)
        return gather(study, {scenario: case}, self._run(scenario, procedure, chunks, watch))

    def _run(self, scenario: str, procedure: Procedure, chunks: list[range], watch: Watch | None) -> Iterator[Finished]:
        (name,) = self.case.study.procedures
        first_replicate = chunks[0].start
        for chunk in chunks:
            history = self._history(chunk)
            with within(f"procedures.{name}"):
                projection = project(self.case, procedure, history.simulation, history.observer, chunk, watch)
            place_in_results = range(chunk.start - first_replicate, chunk.stop - first_replicate)
            yield scenario, place_in_results, history.record, {name: projection}

    def _history(self, chunk: range) -> _History:
        if chunk in self._kept:
            return self._kept[chunk]
        simulation, observer = start(self.case, chunk)
        history = _History(simulation, observer, record_history(self.case, simulation, observer))
        if chunk.start < _MOST_KEPT:
            self._kept[chunk] = history
        return history
