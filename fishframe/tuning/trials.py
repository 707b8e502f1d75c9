"""Scoring one procedure after another on the same replicates, on one or more processes."""

import time
from collections.abc import Sequence
from typing import Any

import joblib
import numpy as np
from joblib.externals.loky import ProcessPoolExecutor

from fishframe.base.arrays import Array
from fishframe.components.metric import Metric
from fishframe.mse.history_cache import HistoryCache
from fishframe.mse.results.performance import performance
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.study.study import Case

_WORTH_WORKERS = 0.5
"""The seconds for one trial above which a dozen trials repay a worker's start."""


class _Bench:
    """One process's histories."""

    def __init__(self, case: Case, metric: Metric) -> None:
        self.histories, self._metric = HistoryCache(case), metric

    def score(self, procedure: Procedure, chunks: Sequence[range]) -> list[Array]:
        each = (self.histories.results(procedure, chunk) for chunk in chunks)
        return [performance(results, [self._metric]).values[0, 0, :, 0] for results in each]


_in_this_worker: list[_Bench] = []


def _settle_in(case: Case, metric: Metric) -> None:
    _in_this_worker[:] = [_Bench(case, metric)]


def _score_here(procedure: Procedure, chunks: Sequence[range]) -> list[Array]:
    return _in_this_worker[0].score(procedure, chunks)


class Trials:
    """`case` has one procedure, whose name each trial takes. A chunk stays with the process that has its history."""

    def __init__(self, case: Case, metric: Metric, workers: int | None) -> None:
        self._case, self._metric, self._bench = case, metric, _Bench(case, metric)
        self._chunks = self._bench.histories.chunks
        self._wanted = min(workers or joblib.cpu_count(), len(self._chunks))
        self._workers: list[Any] = []
        self.count = 0

    def scores(self, procedure: Procedure) -> Array:
        """The metric, [stock, replicate]."""
        self.count += 1
        scores: dict[range, Array] = {}
        if self.count == 1:
            began = time.process_time()
            (scores[self._chunks[0]],) = self._bench.score(procedure, self._chunks[:1])
            if (time.process_time() - began) * len(self._chunks) > _WORTH_WORKERS:
                self._hire()
        every = len(self._workers) + 1
        own, *theirs = ([chunk for chunk in self._chunks[k::every] if chunk not in scores] for k in range(every))
        jobs = [worker.submit(_score_here, procedure, some) for worker, some in zip(self._workers, theirs, strict=True)]
        scores.update(zip(own, self._bench.score(procedure, own), strict=True))
        for job, some in zip(jobs, theirs, strict=True):
            scores.update(zip(some, job.result(), strict=True))
        return np.concatenate([scores[chunk] for chunk in self._chunks], axis=-1)

    def close(self) -> None:
        for worker in self._workers:
            worker.shutdown(kill_workers=True)

    def _hire(self) -> None:
        threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        for _ in range(self._wanted - 1):
            self._workers.append(ProcessPoolExecutor(max_workers=1, env=threads))
            self._workers[-1].submit(_settle_in, self._case, self._metric)
