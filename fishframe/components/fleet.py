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
from fishframe.base.settings import Component, lists_its_settings, require_sum_of_one, setting
from fishframe.components.selectivity import Selectivity
from fishframe.components.stock import Biology
from fishframe.components.table import Table, plain
from fishframe.components.values.discards import Discards


@lists_its_settings
@fills_in_new_fields
@frozen(kw_only=True)
class Metier(Printed):
    """One way of fishing: a gear, where and when it works, and its history on each stock that it takes.

    One unit of effort gives the mean F of the stock's recent years, unless a catchability is given.

    Examples
    --------
    >>> import fishframe as ff
    >>> trawl = ff.Metier(
    ...     selectivity={"cod": ff.LogisticSelectivity(at_50=2, at_95=3)},
    ...     catch={"cod": [900, 1000, 1100]},
    ...     discards={"cod": ff.Discards(retention=ff.LogisticSelectivity(at_50=2.5, at_95=3))},
    ... )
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
        """Give the metier's history on one model of a stock.

        Parameters
        ----------
        stock
            The name of the stock.
        biology
            One model of the stock.
        years
            The years of history.
        seasons
            The lengths of the seasons, in years.

        Returns
        -------
        tuple of numpy.ndarray
            Its catch and its F per year, each [year, season], with NaN where the other is given. For a stock that is
            named in `landings`, the catch is the landings.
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
        """Give the metier's part in the mix of fleets that the reference points are for.

        Parameters
        ----------
        stock
            The name of the stock.
        biology
            One model of the stock.

        Returns
        -------
        numpy.ndarray or None
            Its F by season. None means that the mix is the recent one.
        """
        return None

    def landed(self, stock: str, biology: Biology) -> tuple[ArrayLike, ArrayLike] | None:
        """Say what the metier lands of a stock for which it has no `discards`.

        Parameters
        ----------
        stock
            The name of the stock.
        biology
            One model of the stock.

        Returns
        -------
        tuple or None
            The share of the fish killed that is landed, and the weight of a landed fish. None means that all are
            landed.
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
    """What one fleet may do to one stock in one year: one number each, or one by replicate. The tightest binds.

    Parameters
    ----------
    catch
        The largest catch, in tonnes.
    effort
        A multiple of recent effort.
    f
        The fleet's own F per year, on the fish most vulnerable to it.

    Examples
    --------
    A fleet that overshoots its quota by 10% gives this in its method `allowance`.

    >>> import fishframe as ff
    >>> advised = ff.Allowance(catch=500.0)
    >>> ff.Allowance(catch=1.1 * advised.catch, effort=advised.effort, f=advised.f)
    Allowance(catch=550, effort=inf, f=inf)
    """

    catch: Array | float = float("inf")
    effort: Array | float = float("inf")
    f: Array | float = float("inf")


@fills_in_new_fields
@frozen(kw_only=True)
class Fleet(Component, ABC):
    """What does a unit of effort catch, and how much effort follows from the advice?

    Its metiers share its effort as they did in the recent years. A subclass writes `effort`, and may write `allowance`.

    Examples
    --------
    This fleet fishes until its last quota is gone, and so passes the others.

    >>> import numpy as np
    >>> import fishframe as ff
    >>> class LastQuota(ff.Fleet):
    ...     def effort(self, needed):
    ...         return needed.max(axis=0, where=np.isfinite(needed), initial=0)
    >>> gear = ff.LogisticSelectivity(at_50=2, at_95=3)
    >>> trawl = ff.Metier(selectivity={"cod": gear, "hake": gear}, f={"cod": [0.3], "hake": [0.1]})
    >>> LastQuota(metiers={"trawl": trawl}).effort(np.array([[0.8], [1.5]])).tolist()
    [1.5]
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
        """Say what the fleet holds itself to on one stock.

        Parameters
        ----------
        stock
            The name of the stock.
        advised
            The fleet's part of the advice on that stock.

        Returns
        -------
        Allowance
            By default the fleet obeys, and this is `advised`.
        """
        return advised

    @abstractmethod
    def effort(self, needed: Array) -> Array:
        """Choose the effort that falls on each stock in a season.

        Unless `over_quota` is "discard", a fleet passes a quota only by choosing more effort than it needed.

        Parameters
        ----------
        needed
            The effort that would use up each allowance, [stock, replicate], in the order of `stocks`. It is infinite
            for a stock that the fleet does not fish in this season, or takes as bycatch.

        Returns
        -------
        numpy.ndarray
            One effort that falls on every stock, [replicate], or an effort for each, [stock, replicate].
        """
