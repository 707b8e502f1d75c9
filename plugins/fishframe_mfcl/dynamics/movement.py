"""Movement. The program moves fish in given months, and the engine as each season starts."""

from collections.abc import Sequence

import numpy as np

from fishframe_mfcl.dynamics.inputs import MONTHS, MONTHS_A_SEASON, SEASONS, Inputs, refusal
from fishframe_mfcl.reading.blocks import Array


class Movement:
    """Months count from the opening of the run's year. Shares of fish are [..., class, from, to]."""

    def __init__(self, inputs: Inputs, first_month: int) -> None:
        """`first_month` is that of the run's first record. No fish move until after it."""
        sizes = inputs.sizes
        self.months = _months_since_opening(inputs) if sizes.regions > 1 else []
        self.first_month = MONTHS_A_SEASON - 1 if inputs.is_quarterly else first_month
        self._staying = np.tile(np.eye(sizes.regions), (sizes.classes, 1, 1))
        self._matrices = inputs.parameters.movement(len(self.months))

    def in_season(self, season: int, *, is_first_year: bool = False) -> Array:
        return self._in_months(months_of(season), is_first_year)

    def moved(self, fish: Array, months: Sequence[int]) -> Array:
        """Every year's fish, [year, region, class], after the movement of these months."""
        later = np.einsum("yfc,cft->ytc", fish[1:], self._in_months(months, is_first_year=False))
        first = np.einsum("yfc,cft->ytc", fish[:1], self._in_months(months, is_first_year=True))
        return np.concatenate([first, later])

    def _in_months(self, months: Sequence[int], is_first_year: bool) -> Array:
        shares = self._staying
        for period in np.argsort(self.months):
            month = self.months[period]
            if month in months and not (is_first_year and month <= self.first_month):
                shares = shares @ self._matrices[period]
        return shares


def months_of(season: int) -> range:
    return range(season * MONTHS_A_SEASON, (season + 1) * MONTHS_A_SEASON)


def _months_since_opening(inputs: Inputs) -> list[int]:
    if not inputs.parameters.has("Movement period 1"):
        raise refusal(inputs.report, "its .par file has no movement matrices, as in versions before 2.0.7")
    if inputs.head:
        return [(month - inputs.opening_month) % MONTHS for month in inputs.head.movement_months]
    if not inputs.parameters.has(f"Movement period {SEASONS}") or inputs.parameters.has("Movement period 5"):
        raise refusal(inputs.report, "its fish do not move once a quarter, so that needs the .frq file")
    return list(range(0, MONTHS, MONTHS_A_SEASON))
