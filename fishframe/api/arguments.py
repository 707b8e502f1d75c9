"""What `inspect`, `kobe`, `k2sm` and `strategy` all do with their arguments and their notes."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from fishframe.advice.methods import AskedMethods, asks_for_bootstraps
from fishframe.base.errors import InputError, ResultWarning
from fishframe.base.options import option_place
from fishframe.base.parallel import require_workers
from fishframe.mse.study.study import Study
from fishframe.report.advice_sheet import require_writable
from fishframe.sources.opening import is_study
from fishframe.sources.runs.run_set import OpeningOptions


def opening_options(method: AskedMethods, skip_unreadable: bool, workers: int | None, progress: bool) -> OpeningOptions:
    require_workers(workers)
    return OpeningOptions(
        skip_unreadable=skip_unreadable, as_bootstraps=asks_for_bootstraps(method), workers=workers, progress=progress
    )


def require_safe_output(out: str | Path | None, source: str | Path | Study, *other_inputs: str | Path | None) -> None:
    """Refuse, before any work, an output folder that cannot be written to or whose files would replace an input."""
    if out is None:
        return
    inputs = list(other_inputs)
    if not (isinstance(source, Study) or is_study(source)):
        inputs.insert(0, source)
    require_writable(Path(out), inputs)


def require_counts(**counts: int | None) -> None:
    for name, count in counts.items():
        if count is not None and count < 1:
            raise InputError(f"is {count}, but must be at least 1.", option_place(name))


def warn(notes: Sequence[str]) -> None:
    """The warnings point at the line that called the public function."""
    for note in notes:
        warnings.warn(note, ResultWarning, stacklevel=3)
