"""Progress bars, and a plain parallel map for reading runs and drawing figures.

Simulations and the draws of a fit go through `fishframe.execution.pool.Pool` instead. joblib and rich are imported
only when they are used, since a quick command would spend a twentieth of its time on that.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any, TypeVar

from fishframe._interrupts import starting_workers
from fishframe.base.errors import InputError
from fishframe.base.options import option_place

Result = TypeVar("Result")


def require_workers(workers: int | None) -> None:
    if workers is not None and workers < 1:
        raise InputError(f"is {workers}, but must be at least 1.", option_place("workers"))


def in_parallel(
    function: Callable[..., Result],
    tasks: Sequence[tuple[Any, ...]],
    sizes: Sequence[int],
    noun: str,
    workers: int | None,
    progress: bool,
    *,
    threads: bool = False,
) -> Iterator[Result]:
    """`function(*task)` for each task, in order, on processes or on `threads`.

    Each task moves the progress bar on by its size. `noun` says what the sizes count, such as "figures".
    """
    with progress_bar(sum(sizes), noun, progress) as advance:
        if workers == 1 or len(tasks) <= 1:
            results: Iterator[Result] = (function(*task) for task in tasks)
        else:
            results = _with_joblib(function, tasks, workers, threads)
        for result, size in zip(results, sizes, strict=True):
            advance(size)
            yield result


def _with_joblib(
    function: Callable[..., Result], tasks: Sequence[tuple[Any, ...]], workers: int | None, threads: bool
) -> Iterator[Result]:
    import joblib

    count = min(workers or joblib.cpu_count(), len(tasks))
    parallel = joblib.Parallel(
        n_jobs=count,
        return_as="generator",
        batch_size=1,
        prefer="threads" if threads else None,
    )
    with starting_workers() if count > 1 and not threads else nullcontext():
        results: Iterator[Result] = parallel(joblib.delayed(function)(*task) for task in tasks)
    return results


@contextmanager
def progress_bar(total: int, noun: str, shown: bool) -> Iterator[Callable[[int], None]]:
    """A bar on standard error. The `with` statement gets the function that moves it on by some steps."""
    if not shown:
        yield lambda steps: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = (BarColumn(), MofNCompleteColumn(), noun, TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        counter = bar.add_task(noun, total=total)
        yield lambda steps: bar.advance(counter, steps)


def tell(news: str, shown: bool) -> None:
    """Print a line about the progress of a job, where a progress bar would be shown."""
    if shown:
        print(news, file=sys.stderr)
