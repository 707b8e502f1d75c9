"""How recruits are divided among areas and morphs, in the future and in the benchmarks. Arrays are [area, morph]."""

import numpy as np

from fishframe_ss3.reading.cells import Array, number
from fishframe_ss3.reading.tables import Tables

_NOTICEABLE = 1e-3
_SHARE_HEADINGS = ("Value", "Frac/sex", "recr_dist_F")
"""The heading of the share depends on the version."""


def mean_shares(tables: Tables) -> Array:
    """The mean over the assessed years."""
    shares = []
    for year in range(tables.parsed.start_year, tables.parsed.end_year + 1):
        recruits = tables.recruits(year)
        shares.append(recruits / recruits.sum())
    return np.asarray(np.mean(shares, axis=0))


def benchmark_shares(tables: Tables, usual: Array) -> Array:
    """The `usual` shares, scaled to the totals that the benchmarks have for each area and growth pattern."""
    patterns = np.array([morph.growth_pattern for morph in tables.morphs])
    totals: dict[tuple[int, int], float] = {}
    for row in _benchmark_rows(tables):
        share = next((number(row[heading]) for heading in _SHARE_HEADINGS if heading in row), np.nan)
        part = (int(row["Area"]) - 1, int(row["G_pattern"]))
        totals[part] = totals.get(part, 0.0) + share

    shares = np.zeros_like(usual)
    for (area, pattern), total in totals.items():
        in_part = usual[area, patterns == pattern]
        if in_part.any():
            shares[area, patterns == pattern] = total * in_part / in_part.sum()
    if not shares.sum() > 0:
        return usual
    shares /= shares.sum()
    return shares if np.abs(shares - usual).max() > _NOTICEABLE else usual


def _benchmark_rows(tables: Tables) -> list[dict[str, str]]:
    if tables.area_count == 1 and len({morph.growth_pattern for morph in tables.morphs}) == 1:
        return []
    return tables.table("RECRUITMENT_DIST_B", "G_pattern|Settle#").records()
