"""The settings of an `AgeStructuredModel`, in two groups. That class documents each of them, under the same name."""

from collections.abc import Mapping

from attrs import frozen

from fishframe.components.fleet import Fleet
from fishframe.components.sampling import Index
from fishframe.components.stock import Stock
from fishframe.components.values.changes import Change
from fishframe.population.specification.catch_basis import Basis, on_landings


@frozen(kw_only=True, eq=False)
class PastSettings:
    """The settings that decide history and the reference points."""

    first_year: int
    last_year: int
    seasons: tuple[float, ...]
    areas: tuple[str, ...]
    stocks: Mapping[str, Stock]
    fleets: Mapping[str, Fleet]
    indices: Mapping[str, Index]
    max_f: float
    recent_years: int
    recent_until: Mapping[str, int]
    tac_on: Basis
    reference_points_on: Basis
    data_on: Basis
    release_survival: Mapping[str, float]

    @property
    def tac_on_landings(self) -> tuple[bool, ...]:
        """For each stock, whether its TAC counts only the landings. The next two are alike."""
        return on_landings(self.stocks, self.tac_on)

    @property
    def yield_on_landings(self) -> tuple[bool, ...]:
        return on_landings(self.stocks, self.reference_points_on, self.tac_on)

    @property
    def data_on_landings(self) -> tuple[bool, ...]:
        return on_landings(self.stocks, self.data_on, self.tac_on)

    @property
    def years(self) -> range:
        """The years of history."""
        return range(self.first_year, self.last_year + 1)

    def recent(self, stock: str) -> slice:
        """A stock's recent years, as positions in history."""
        stop = self.recent_until.get(stock, self.last_year) - self.first_year + 1
        return slice(max(stop - self.recent_years, 0), stop)


@frozen(kw_only=True, eq=False)
class FutureSettings:
    """The settings of a projection. Models that differ only in these can share their history and reference points."""

    draw: str
    future_recruitment: str
    resampled_years: tuple[int, ...]
    r0_multiplier: float
    shift_reference_points: bool
    exempt_fleets: Mapping[str, str]
    effort_sigma: float
    numbers_sigma: float
    record_seasons: bool
    record_ssb_f0: bool
    changes: tuple[Change, ...]
