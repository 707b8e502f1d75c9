"""Where an assessment's history ends and its projections start: what runs and tables have in common."""

SAME_FIT = 5e-3
"""Estimates that differ by no more than this share are of one fit.

They need not be equal, because fixing the forecast catch can move a run's estimates a little.
"""

_MOST_RUNS_NAMED = 3


def common_end(ends: dict[str, int]) -> tuple[int | None, list[str]]:
    """Give the last year that all runs assessed, and a note if they differ. `ends` has each run's last year."""
    years = sorted(set(ends.values()))
    if not years:
        return None, []
    if len(years) == 1:
        return years[0], []
    runs_by_year = "; ".join(f"{year}: {_runs_that_end_in(year, ends)}" for year in years)
    note = f"The runs end in different years ({runs_by_year}). {years[0]} is taken as the last assessed year."
    return years[0], [note]


def _runs_that_end_in(year: int, ends: dict[str, int]) -> str:
    names = [name for name, end in ends.items() if end == year]
    if len(names) > _MOST_RUNS_NAMED:
        names = [*names[:_MOST_RUNS_NAMED], "..."]
    return ", ".join(names)
