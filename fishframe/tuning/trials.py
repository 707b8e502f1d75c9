"""Scoring one procedure after another on the same replicates."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from fishframe.base.arrays import Array
from fishframe.components.metric import Metric
from fishframe.execution.cache_key import KeyMaker
from fishframe.execution.dependencies import Dependencies
from fishframe.execution.pool import Pool
from fishframe.mse.history_cache import HistoryCache
from fishframe.mse.results.performance import performance
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.study.study import Case
from fishframe.mse.tasks import chunks_of


class _ChunkScorer:
    """Scores a procedure on one chunk of replicates. Each worker has a copy, which keeps the histories that it made."""

    def __init__(self, case: Case, metric: Metric) -> None:
        self._histories = HistoryCache(case)
        self._metric = metric

    def __call__(self, task: tuple[Procedure, range]) -> Array:
        """The metric, [stock, replicate]."""
        procedure, chunk = task
        results = self._histories.results(procedure, chunk)
        scores = performance(results, [self._metric])  # [scenario, procedure, stock, metric, replicate]
        return np.asarray(scores.values[0, 0, :, 0])


class Trials:
    """`case` has one procedure, whose name each trial takes. A chunk stays with the worker that has its history."""

    def __init__(self, case: Case, metric: Metric, pool: Pool) -> None:
        self._scorer = _ChunkScorer(case, metric)
        self._chunks = chunks_of(case)
        self._pool = pool

    def scores(self, procedure: Procedure) -> Array:
        """The metric under this procedure, [stock, replicate]."""
        tasks = [(procedure, chunk) for chunk in self._chunks]
        return np.concatenate(list(self._pool.map(self._scorer, tasks)), axis=-1)


@contextmanager
def open_trials(case: Case, metric: Metric, workers: int | None, client: Any, progress: bool) -> Iterator[Trials]:
    """Trials on this machine or, with a dask `client`, on a cluster. Their workers end with the `with` statement."""
    dependencies = Dependencies()
    if client is not None:
        KeyMaker(dependencies).key(case.study)  # this finds the input files that the workers must have
    with Pool(workers, client, dependencies, progress) as pool:
        yield Trials(case, metric, pool)
