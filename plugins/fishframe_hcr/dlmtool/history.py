"""The end of "history", which some of these rules keep as their reference."""

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fishframe import HCR, RealData, setting

Array = NDArray[np.float64]


@frozen(kw_only=True)
class RuleWithHistory(HCR):
    """A rule that starts from the mean catch of some years."""

    years: int = setting(5, "How many of the last years are read; n", unit="years", at_least=2)
    cut: float = setting(0.0, "The share by which the mean catch is cut", at_least=0, at_most=1)
    last_historical_year: int | None = setting(None, "Where history ends; by default with the data of the first use")

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def for_real_data(self, data: RealData) -> HCR:
        if self.last_historical_year is None:
            data.note(
                "History is taken to end with the data of the rule's first use. In a later cycle, give the rule its "
                "last_historical_year, or give the year of its first advice."
            )
        return self

    def _end_of_history(self, last_data_year: int) -> int:
        return last_data_year if self.last_historical_year is None else self.last_historical_year
