"""The run's dynamic B0: its SSB and its numbers had there been no fishing.

The report has each of these tables twice under the heading Dynamic_Bzero: 2 is with the fishery, and 1 without it.
"""

import re

import numpy as np

from fishframe_ss3.reading.cells import Array, number
from fishframe_ss3.reading.report import Report

_UNFISHED_NUMBERS = "NUMBERS_AT_AGE_Annual_1"
_FISHED_NUMBERS = "NUMBERS_AT_AGE_Annual_2"
_UNFISHED_SSB = "Spawning_Biomass_Report_1"
UNFISHED_SECTIONS = (_UNFISHED_NUMBERS, _FISHED_NUMBERS, _UNFISHED_SSB)

_ROW_OF_SSB = re.compile(r"^[ \t]*(\d+)[ \t]+(?:TIME|FORE)[ \t]+(.*)", re.MULTILINE)


def unfished_ssb(report: Report) -> dict[int, float]:
    """By year, summed over areas and growth patterns. It is empty if the report lacks the table."""
    rows = _ROW_OF_SSB.findall(report.section(_UNFISHED_SSB))
    return {int(year): sum(map(number, cells.split())) for year, cells in rows}


def unfished_over_fished(report: Report, year: int) -> dict[tuple[int, int], Array]:
    """By growth pattern and sex, a year's numbers at each age from 0 without fishing, over those with it."""
    unfished = _numbers_in(year, report.section(_UNFISHED_NUMBERS))
    fished = _numbers_in(year, report.section(_FISHED_NUMBERS))
    ratios = {}
    for key in unfished.keys() & fished.keys():
        if unfished[key].shape == fished[key].shape and np.isfinite(unfished[key]).all():
            ratios[key] = np.divide(unfished[key], fished[key], out=np.ones_like(fished[key]), where=fished[key] > 0)
    return ratios


def _numbers_in(year: int, section: str) -> dict[tuple[int, int], Array]:
    numbers, _, _ = section.partition("Z_AT_AGE")
    rows = re.findall(rf"\n[ \t]*(\d+)[ \t]+(\d+)[ \t]+{year}[ \t]+(.*)", numbers)
    return {(int(pattern), int(sex)): np.array(list(map(number, cells.split()))) for pattern, sex, cells in rows}
