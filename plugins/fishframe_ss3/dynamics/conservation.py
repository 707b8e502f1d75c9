"""Whether a run's own forecast loses the fish that it says were caught.

Version 3.30.11 can report the catch of a fleet with a fixed F, and yet leave those fish in the stock. No engine can
follow such a forecast. The test here needs no selectivity, so a fault in our reading of the fleets cannot trip it.
"""

import numpy as np

from fishframe_ss3.dynamics.periods import Periods
from fishframe_ss3.reading.tables import latest

_AGREES = 0.01
_DISAGREES = 0.05


def forecast_loses_other_fish(periods: Periods) -> str:
    """A sentence if the first forecast year fails this test and the last assessed year passes it."""
    tables = periods.tables
    year = tables.parsed.end_year + 1
    # Fish that move, or that are born during the year, would blur the sum.
    is_plain = tables.area_count == 1 and tables.season_count == 1 and not periods.rates.is_pulse
    if not is_plain or year + 1 not in tables.numbers:
        return ""
    share = _removed_over_caught(periods, year)
    if not (abs(share - 1) > _DISAGREES and abs(_removed_over_caught(periods, year - 1) - 1) < _AGREES):
        return ""
    return (
        f"The run's own forecast is NOT consistent: in {year} its numbers at age lose {share:.0%} of the fish that it "
        "reports as caught. So the replay stops there. Projections here remove the whole catch."
    )


def _removed_over_caught(periods: Periods, year: int) -> float:
    """The deaths that natural mortality does not explain, over the numbers in the catch. It is NaN without a catch."""
    tables = periods.tables
    caught = sum(float(by_year[year].sum()) for by_year in tables.time_series("dead(N)").values() if year in by_year)
    if not caught > 0:
        return np.nan
    start = tables.numbers[year][0, 0].copy()
    start[:, -2] += start[:, -1]  # The last two ages end in one plus group.
    start = start[:, :-1]
    end = tables.numbers[year + 1][0, 0, :, 1:]
    natural = latest(periods.biology.mortality, year)[0, :, :-1] * periods.calendar.year_length
    died = (end > 0) & (end < start)
    z = np.log(start[died] / end[died])
    return float(((start - end)[died] * (1 - natural[died] / z)).sum() / caught)
