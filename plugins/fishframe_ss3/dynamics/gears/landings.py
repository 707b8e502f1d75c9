"""The part of each fleet's dead catch that is landed. Arrays are [season, morph, age].

AGE_SELEX has it for the first year of the forecast, which serves for the future and for the benchmarks. In an assessed
year, the odds of being landed are scaled at every age to give the run's landings of that season.
"""

from typing import NamedTuple

import numpy as np

from fishframe_ss3.dynamics.gears.killing import KillingGears
from fishframe_ss3.dynamics.gears.selectivity import LAST_PRINTED, AgeSelex, quotient
from fishframe_ss3.reading.cells import Array
from fishframe_ss3.reading.tables import Tables

_NEARLY_NONE = 1e-6
"""Shares are kept this far from 0 and 1, so that their odds can be scaled."""
_LARGEST_LOG_ODDS = 30.0
_HALVINGS = 25


class _Shares(NamedTuple):
    """Of the fish that are killed, the shares that are landed."""

    numbers: Array
    tonnes: Array


class Landings:
    def __init__(self, tables: Tables, selex: AgeSelex, killing: KillingGears) -> None:
        self._killing = killing
        printed = {fleet: _printed_shares(selex, fleet) for fleet in killing.discarding}
        self._printed = {fleet: shares for fleet, shares in printed.items() if shares is not None}
        self.fleets = set(self._printed) if len(self._printed) == len(printed) else set()
        """Those that discard. It is empty if the report lacks the rows of any of them, since a part would mislead."""
        self._landed = [tables.time_series(name) for name in ("retain(N)", "retain(B)") if self.fleets]
        self._by_year = {fleet: self._assessed_shares(fleet) for fleet in self.fleets}

    @property
    def are_fitted(self) -> bool:
        return any(self._by_year.values())

    def in_year(self, fleet: int, year: int) -> tuple[Array, Array]:
        """The share by number of the killed fish that is landed, and the weight of a landed fish."""
        weight = self._killing.in_year(fleet, year).weight
        shares = self._by_year[fleet].get(year, self._printed[fleet])
        return shares.numbers, weight * quotient(shares.tonnes, shares.numbers)

    def _assessed_shares(self, fleet: int) -> dict[int, _Shares]:
        dead_by_year = self._killing.dead_at_age(fleet)
        years = list(dead_by_year)
        landed_numbers, landed_tonnes = self._landed
        if not (years and fleet in landed_numbers and fleet in landed_tonnes):
            return {}
        dead = np.array([dead_by_year[year] for year in years])
        weight = np.array([self._killing.in_year(fleet, year).weight for year in years])
        printed = self._printed[fleet]
        numbers = _scaled(printed.numbers, dead, np.array([landed_numbers[fleet][year].sum(axis=0) for year in years]))
        tonnes = _scaled(
            printed.tonnes, dead * weight, np.array([landed_tonnes[fleet][year].sum(axis=0) for year in years])
        )
        return {year: _Shares(numbers[row], tonnes[row]) for row, year in enumerate(years)}


def _printed_shares(selex: AgeSelex, fleet: int) -> _Shares | None:
    shares = []
    for landed_factor, dead_factor in (("sel*ret_nums", "dead_nums"), ("sel*ret*wt", "dead*wt")):
        landed = selex.at_age(landed_factor, fleet, LAST_PRINTED)
        dead = selex.at_age(dead_factor, fleet, LAST_PRINTED)
        if landed is None or dead is None:
            return None
        shares.append(np.minimum(quotient(landed, dead), 1.0))
    return _Shares(*shares)


def _scaled(shares: Array, dead: Array, landed: Array) -> Array:
    """Shares [year, season, morph, age] of `dead` that add up to `landed` [year, season], found by bisection."""
    shares = np.clip(shares, _NEARLY_NONE, 1 - _NEARLY_NONE)
    odds_against = (1 - shares) / shares

    def shares_at(log_odds: Array) -> Array:
        return np.asarray(1 / (1 + odds_against * np.exp(-log_odds)[..., None, None]))

    log_odds = np.zeros_like(landed)
    for halving in range(1, _HALVINGS + 1):
        excess = (dead * shares_at(log_odds)).sum(axis=(2, 3)) - landed
        log_odds -= np.sign(excess) * _LARGEST_LOG_ODDS / 2**halving
    return shares_at(log_odds)
