"""`Fleet`: what does a unit of effort catch, and how much effort follows from the advice?"""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, require_known
from fishframe.base.pickles import fills_in_new_fields
from fishframe.base.reprs import Printed
from fishframe.base.settings import Component, require_sum_of_one, setting
from fishframe.components.selectivity import Selectivity
from fishframe.components.stock import Biology
from fishframe.components.table import Table, plain
from fishframe.components.values.discards import Discards


@fills_in_new_fields
@frozen(kw_only=True)
class Metier(Printed):
    """One way of fishing: a gear, where and when it works, and its history on each stock that it takes.

    One unit of effort gives the mean F of the stock's recent years, unless a catchability is given.
    """

    selectivity: dict[str, Selectivity] = setting({}, "By stock; names the stocks that it takes, with f_at_age")
    catch: dict[str, tuple[float, ...] | Table] = setting(
        {}, "By stock, all that it killed in each year", unit="t", at_least=0, table="history"
    )
    f: dict[str, tuple[float, ...] | Table] = setting(
        {},
        "Instead of a catch: F at a selectivity of 1 in each year of history",
        unit="per year",
        at_least=0,
        table="history",
    )
    catchability: dict[str, float] = setting(
        {}, "By stock, F at a selectivity of 1 from one unit of effort", unit="per year", at_least=0
    )
    areas: tuple[str, ...] = setting((), "Where it fishes, with the same F in each; everywhere by default")
    season_shares: tuple[float, ...] = setting(
        (), "Each season's share of the catch or F given here; by default as the seasons' lengths", at_least=0
    )
    discards: dict[str, Discards] = setting({}, "By stock, what it lands and discards; it lands all by default")
    landings: dict[str, tuple[float, ...] | Table] = setting(
        {}, "Instead of a catch: what it landed in each year of history", unit="t", at_least=0, table="history"
    )
    f_at_age: dict[str, Table] = setting(
        {}, "Instead of a selectivity and a catch: its F by year and age", unit="per year", at_least=0, table="f-at-age"
    )

    def __attrs_post_init__(self) -> None:
        if not _stocks_of(self):
            raise InputError("names no stock, so the metier would take nothing.", "selectivity")
        for name in ("catch", "f", "catchability", "discards", "landings"):
            require_known("selectivity for the stock", getattr(self, name), _stocks_of(self), name)
        for name in ("selectivity", "catch", "f", "landings"):
            for stock in self.f_at_age.keys() & getattr(self, name).keys():
                raise InputError("follows from f_at_age, so leave one of them out.", f"{name}.{stock}")
        for stock in self.f:
            if stock in self.catch:
                raise InputError("give a history as either catch or f, and not both.", f"f.{stock}")
        for stock in self.landings:
            if stock in self.catch or stock in self.f:
                raise InputError("give a history as only one of catch, landings and f.", f"landings.{stock}")
        if self.season_shares:
            require_sum_of_one(self.season_shares, "season_shares")

    def history(self, stock: str, biology: Biology, years: range, seasons: Array) -> tuple[Array, Array]:
        """Its catch and its F per year on one model of a stock, each [year, season]; NaN where the other is given.

        For a stock that is named in `landings`, the catch is the landings.
        """
        if stock in self.f:
            place = f"f.{stock}"
            series = plain(self.f[stock])
        elif stock in self.landings:
            place = f"landings.{stock}"
            series = plain(self.landings[stock])
        else:
            place = f"catch.{stock}"
            series = plain(self.catch.get(stock, (0.0,) * len(years)))
        if len(series) != len(years):
            cause = f"has {len(series)} values, but history has {len(years)} years, {years[0]} to {years[-1]}."
            raise InputError(cause, place)

        by_season = np.outer(series, shares_by_season(self, seasons))
        not_given = np.full_like(by_season, np.nan)
        if stock in self.f:
            return not_given, by_season / seasons
        return by_season, not_given

    def benchmark_f(self, stock: str, biology: Biology) -> Array | None:
        """Its F by season in the mix of fleets that reference points are for, if that is not the recent mix."""
        return None

    def landed(self, stock: str, biology: Biology) -> tuple[ArrayLike, ArrayLike] | None:
        """For a stock with no `discards`: the share of the fish killed that is landed, and a landed fish's weight.

        None means that all are landed.
        """
        return None


def _stocks_of(metier: Metier) -> list[str]:
    return [*metier.selectivity, *metier.f_at_age]


def shares_by_season(metier: Metier, seasons: Array) -> Array:
    """Each season's share of a metier's yearly fishing. `seasons` holds their lengths in years."""
    shares = np.array(metier.season_shares or seasons)
    if len(shares) != len(seasons):
        raise InputError(f"has {len(shares)} values, but the year has {len(seasons)} seasons.", "season_shares")
    return np.asarray(shares / shares.sum())


@frozen(kw_only=True, eq=False)
class Allowance(Printed):
    """What one fleet may do to one stock in one year: one number each, or one by replicate. The tightest binds."""

    catch: Array | float = float("inf")
    """Tonnes."""
    effort: Array | float = float("inf")
    """A multiple of recent effort."""
    f: Array | float = float("inf")
    """The fleet's own F per year, on the fish most vulnerable to it."""


@fills_in_new_fields
@frozen(kw_only=True)
class Fleet(Component, ABC):
    """What does a unit of effort catch, and how much effort follows from the advice?

    Its metiers share its effort as they did in the recent years.
    """

    kind: ClassVar[str] = "fleet"

    metiers: dict[str, Metier] = setting(..., "Its ways of fishing, by name")
    quota_share: dict[str, float] = setting(
        {}, "Its share of each stock's TAC; by default its share of the recent catch", at_least=0, at_most=1
    )
    over_quota: str = setting(
        "stop", "At a quota it stops, or uses all its planned effort and discards the rest", choices=("stop", "discard")
    )
    bycatch_f: dict[str, float] = setting(
        {}, "By stock, an F that it keeps whatever the advice, on top of any TAC", unit="per year", at_least=0
    )

    def __attrs_post_init__(self) -> None:
        if not self.metiers:
            raise InputError("a fleet needs at least one metier.", "metiers")
        require_known("metier taking the stock", self.quota_share, self.stocks, "quota_share")
        require_known("metier taking the stock", self.bycatch_f, self.stocks, "bycatch_f")
        for stock in self.bycatch_f:
            if self.quota_share.get(stock):
                raise InputError("a fleet has no share of a stock that it takes as bycatch.", f"quota_share.{stock}")

    @property
    def stocks(self) -> list[str]:
        """The stocks that any of its metiers takes."""
        return list(dict.fromkeys(stock for metier in self.metiers.values() for stock in _stocks_of(metier)))

    def allowance(self, stock: str, advised: Allowance) -> Allowance:
        """What it holds itself to, given its part of the advice on a stock. By default it obeys."""
        return advised

    @abstractmethod
    def effort(self, needed: Array) -> Array:
        """The effort that falls on each stock in a season, given the effort that would use up each allowance.

        `needed` is [stock, replicate] in the order of `stocks`, and infinite for a stock that the fleet does not fish
        in this season or takes as bycatch. Return [replicate] for one effort that falls on every stock, or [stock,
        replicate]. Unless `over_quota` is "discard", a fleet passes a quota only by choosing more than it needed.
        """
