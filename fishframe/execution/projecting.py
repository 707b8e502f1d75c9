"""Simulating the constant catches or efforts of a projection, which is neither stored nor scored."""

from collections.abc import Iterable, Mapping

import xarray as xr

from fishframe.base.parallel import progress_bar
from fishframe.execution.pool import Pool
from fishframe.execution.worker import StudyWork
from fishframe.mse.results.dataset import gather
from fishframe.mse.study.case import Case
from fishframe.mse.study.study import Study
from fishframe.mse.tasks import Finished, chunks_of


def simulate(study: Study, cases: Mapping[str, Case], workers: int | None, progress: bool) -> xr.Dataset:
    """The results in memory, without metrics. No index is observed, since a constant catch or effort reads none."""
    work = StudyWork(cases)
    chunks = [(scenario, replicates) for scenario, case in cases.items() for replicates in chunks_of(case)]
    total = sum(len(replicates) for _, replicates in chunks)
    with Pool(workers) as pool, progress_bar(total, "replicates", progress) as advance:

        def finished_chunks() -> Iterable[Finished]:
            for position, finished in pool.as_finished(work.run_chunk, chunks, work.prepare):
                _, replicates = chunks[position]
                advance(len(replicates))
                yield finished

        return gather(study, cases, finished_chunks())
