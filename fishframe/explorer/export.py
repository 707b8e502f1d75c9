"""The explorer as one file, which holds every number that it can show.

It holds summaries and no replicates, so its size hardly depends on their number. The price is that its windows of years
are those that were worked out here.
"""

import base64
import gzip
import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fishframe.base.errors import InputError
from fishframe.base.options import option_place
from fishframe.base.parallel import progress_bar
from fishframe.explorer.page import page_text
from fishframe.explorer.stored import StoredResults
from fishframe.explorer.subject import Contents, about
from fishframe.explorer.summaries import QUANTITIES, replicate_scores, score_summaries, time_series, with_weighted_mean
from fishframe.io.folders.replacing import scratch_in
from fishframe.mse.results.objectives import count_graded
from fishframe.mse.results.windows import over_window
from fishframe.registry.discovery import find

_MARK = b'<meta name="generator" content="fishframe explorer">'
"""What tells an earlier export from a file of the user's own. It stands near the top of the page."""
_TOP_OF_A_PAGE = 500
_MOST_YEARS_SINGLY = 8
"""A projection of up to this many years has every window."""
_USUAL_STEP = 5
_MOST_STEPS = 8
"""A projection that would have more steps than this gets longer ones."""


def require_exportable(path: Path, year_step: int | None) -> None:
    """Refuse a file that would not open as a page, and never replace one that is not an earlier export."""
    if year_step is not None and year_step < 1:
        raise InputError(f"is {year_step}, but must be at least 1.", source=option_place("year_step"))
    if path.suffix.lower() not in (".html", ".htm") or path.is_dir():
        raise InputError(f'is "{path}", but must be a file whose name ends in .html.', source=option_place("export"))
    if path.exists():
        with path.open("rb") as file:
            if _MARK not in file.read(_TOP_OF_A_PAGE):
                raise InputError("exists, and is not an exported explorer. Choose another name.", source=str(path))


def write_export(stored: StoredResults, path: Path, year_step: int | None, progress: bool) -> None:
    """An earlier file stays until the new one is whole."""
    contents = stored.contents
    first_years, last_years = window_ends(contents, year_step)
    windows = [(), *((first, last) for first in first_years for last in last_years if first <= last)]
    scores = {}
    with progress_bar(len(windows), "windows of years", progress) as advance:
        for window in windows:
            scores["-".join(map(str, window))] = _scores(stored, window)
            advance(1)

    numbers = json.dumps({"scores": scores, "series": _series(stored)}, allow_nan=False, separators=(",", ":"))
    packed = base64.b64encode(gzip.compress(numbers.encode(), compresslevel=6, mtime=0)).decode()
    text = page_text(about(stored) | {"firstYears": first_years, "lastYears": last_years}, packed=packed)
    with scratch_in(path.parent) as scratch:
        (scratch / path.name).write_bytes(text.encode())
        (scratch / path.name).replace(path)


def window_ends(contents: Contents, step: int | None) -> tuple[list[int], list[int]]:
    """The years in which a window may start, and those in which it may end.

    With a step of 5, these allow both 2030 to 2040 and 2031 to 2040. The objectives' own years are always there.
    """
    years = contents.years
    if step is None:
        step = _USUAL_STEP * math.ceil(len(years) / (_USUAL_STEP * _MOST_STEPS))
        if len(years) <= _MOST_YEARS_SINGLY:
            step = 1
    windows = [(years[0], years[-1]), *(objective.years for objective in contents.objectives if objective.years)]
    first_years = {first for first, _ in windows} | {year for year in years if year % step in (0, 1)}
    last_years = {last for _, last in windows} | {year for year in years if year % step == 0}
    return sorted(first_years), sorted(last_years)


def _scores(stored: StoredResults, window: Sequence[int]) -> list[Any]:
    """Summaries [scenario, procedure, metric], in the order in which the page is told their names."""
    metrics = [over_window(find("metric", symbol), window) for symbol in stored.contents.metrics]
    by_scenario = replicate_scores(stored.results, metrics)
    scores = with_weighted_mean(by_scenario, stored.contents.scenarios).values
    graded = with_weighted_mean(count_graded(by_scenario), stored.contents.scenarios).values
    return [list(map(score_summaries, *of_scenario)) for of_scenario in zip(scores, graded, strict=True)]


def _series(stored: StoredResults) -> list[Any]:
    """Time series [scenario, procedure]. The reference set has none."""
    contents = stored.contents
    drawn = [name for name in stored.results if str(name).removeprefix("history_").removeprefix("area_") in QUANTITIES]
    results = stored.results[drawn]
    return [
        [time_series(results.sel(scenario=[scenario], procedure=[procedure])) for procedure in contents.procedures]
        if scenario in contents.scenarios
        else None
        for scenario in contents.judged_in
    ]
