"""Scoring one procedure after another on the same replicates."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import attrs
import numpy as np

from fishframe.base.arrays import Array
from fishframe.execution.cache_key import KeyMaker
from fishframe.execution.dependencies import Dependencies
from fishframe.execution.pool import Pool
from fishframe.mse.history_cache import HistoryCache
from fishframe.mse.study.case import Case
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.tasks import chunks_of
from fishframe.tuning.aim import Aim


class _ChunkScorer:
    """Scores a procedure on one chunk of replicates. Each worker has a copy, which keeps the histories that it made."""

    def __init__(self, cases: Mapping[str, Case], aim: Aim) -> None:
        self._histories = {name: HistoryCache(_alone(name, case)) for name, case in cases.items()}
        self._aim = aim

    def __call__(self, task: tuple[str, Procedure, range]) -> Array:
        """The metrics in one scenario, [stock, metric, replicate]."""
        scenario, procedure, chunk = task
        return np.asarray(self._aim.measure(self._histories[scenario].results(procedure, chunk))[0])


def _alone(scenario: str, case: Case) -> Case:
    """The case, with a study that lists no other scenario."""
    return attrs.evolve(case, study=attrs.evolve(case.study, scenarios={scenario: case.study.scenarios[scenario]}))


class Trials:
    """Each case has one procedure, whose name each trial takes. A chunk stays with the worker that has its history."""

    def __init__(self, cases: Mapping[str, Case], aim: Aim, pool: Pool) -> None:
        self._scorer = _ChunkScorer(cases, aim)
        self._chunks = [(scenario, chunk) for scenario, case in cases.items() for chunk in chunks_of(case)]
        self._pool = pool

    def measure(self, procedures: Mapping[str, Procedure]) -> Array:
        """The metrics with each scenario under its own procedure, [scenario, stock, metric, replicate]."""
        tasks = [(scenario, procedures[scenario], chunk) for scenario, chunk in self._chunks]
        by_scenario: dict[str, list[Array]] = {scenario: [] for scenario in procedures}
        for (scenario, _), measured in zip(self._chunks, self._pool.map(self._scorer, tasks), strict=True):
            by_scenario[scenario].append(measured)
        return np.array([np.concatenate(chunks, axis=-1) for chunks in by_scenario.values()])


@contextmanager
def open_trials(
    cases: Mapping[str, Case], aim: Aim, workers: int | None, client: Any, progress: bool
) -> Iterator[Trials]:
    """Trials on this machine or, with a dask `client`, on a cluster. Their workers end with the `with` statement."""
    dependencies = Dependencies()
    if client is not None:
        for case in cases.values():
            KeyMaker(dependencies).key(case.study)  # this finds the input files that the workers must have
    with Pool(workers, client, dependencies, progress) as pool:
        yield Trials(cases, aim, pool)
