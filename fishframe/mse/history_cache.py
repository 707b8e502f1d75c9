"""History that is simulated once and kept, to try one procedure after another on the same replicates."""

from collections.abc import Iterable

import attrs
import xarray as xr

from fishframe.base.errors import within
from fishframe.components.operating_model import Record, Simulation
from fishframe.mse.loop import project, record_history, start
from fishframe.mse.observation import Observer
from fishframe.mse.results.dataset import gather
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.study.study import Case
from fishframe.mse.tasks import Finished, chunks_of

_MOST_KEPT = 5_120
"""Replicates whose history is kept. Any others are simulated again each time, to bound the memory."""


class HistoryCache:
    """`case` has one procedure, whose name each trial takes."""

    def __init__(self, case: Case) -> None:
        self.case, self.chunks = case, chunks_of(case)
        self._kept: dict[range, tuple[Simulation, Observer, Record]] = {}

    def results(self, procedure: Procedure, chunk: range | None = None) -> xr.Dataset:
        """As `run` gives them before the metrics, for all replicates or for one chunk."""
        chunks = self.chunks if chunk is None else [chunk]
        study = attrs.evolve(self.case.study, replicates=sum(map(len, chunks)))
        (scenario,) = study.scenarios
        return gather(study, {scenario: attrs.evolve(self.case, study=study)}, self._run(scenario, procedure, chunks))

    def _run(self, scenario: str, procedure: Procedure, chunks: list[range]) -> Iterable[Finished]:
        (name,) = self.case.study.procedures
        for chunk in chunks:
            if (kept := self._kept.get(chunk)) is None:
                history, observer = start(self.case, chunk)
                kept = history, observer, record_history(self.case, history, observer)
                if chunk.start < _MOST_KEPT:
                    self._kept[chunk] = kept
            with within(f"procedures.{name}"):
                future = project(self.case, procedure, kept[0], kept[1], chunk)
            yield scenario, range(chunk.start - chunks[0].start, chunk.stop - chunks[0].start), kept[2], {name: future}
