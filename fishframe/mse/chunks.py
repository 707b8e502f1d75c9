"""Dividing a study's replicates into tasks."""

from collections.abc import Iterator, Mapping

from fishframe.components.operating_model import Record
from fishframe.mse.loop import run_replicates
from fishframe.mse.parallel import in_parallel
from fishframe.mse.study import Case

CHUNK = 256
"""Replicates in a task. It does not depend on the number of workers, so neither does any rounding."""

Finished = tuple[str, range, Record, dict[str, Record]]
"""A scenario, some of its replicates, their history, and their projection by procedure."""


def run_chunks(cases: Mapping[str, Case], workers: int | None, progress: bool) -> Iterator[Finished]:
    chunks = [
        (name, range(first, min(first + CHUNK, case.study.replicates)))
        for name, case in cases.items()
        for first in range(0, case.study.replicates, CHUNK)
    ]
    tasks, sizes = [(cases[name], chunk) for name, chunk in chunks], [len(chunk) for _, chunk in chunks]
    finished = in_parallel(run_replicates, tasks, sizes, "replicates", workers, progress)
    for records, chunk in zip(finished, chunks, strict=True):
        yield *chunk, *records
