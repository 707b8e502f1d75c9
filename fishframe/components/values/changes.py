"""Changes to the future, such as a recruitment failure or a creeping index."""

from collections.abc import Mapping, Sequence

import numpy as np
from attrs import field, frozen

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, require_known, within
from fishframe.base.reprs import Printed
from fishframe.base.settings import lists_its_settings, setting
from fishframe.components.sampling import Index
from fishframe.components.table import errors_of_first_replicate

OF_INDICES = ("index_catchability", "index_sigma")
"""The closed loop makes these changes itself, for any operating model that has indices."""

_NARROWED_BY = {
    "recruitment": ("stock",),
    "recruitment_sigma": ("stock",),
    "natural_mortality": ("stock", "ages"),
    "growth": ("stock", "ages"),
    "maturity": ("stock", "ages"),
    "selectivity": ("stock", "fleet", "index", "ages"),
    "catchability": ("stock", "fleet"),
    "index_catchability": ("stock", "index"),
    "index_sigma": ("stock", "index"),
}
"""For each thing that can change, the settings that can narrow the change."""

_MAY_BE_ZERO = ("recruitment", "recruitment_sigma", "index_sigma")
_STEEPEST_TREND = 0.5
LARGEST_FACTOR = 1000.0


@lists_its_settings
@frozen(kw_only=True)
class Change:
    """Multiplies one part of an operating model in some years of the projection.

    Give one of `multiplier`, `trend` and `values`. After the change's last year, that part is as it was before.

    Examples
    --------
    The survey's catchability rises by 10% a year from 2026.

    >>> import fishframe as ff
    >>> creep = ff.Change(of="index_catchability", from_year=2026, trend=0.1)
    >>> creep.factors(range(2025, 2028)).round(2).tolist()
    [1.0, 1.1, 1.21]
    """

    of: str = setting(..., "What changes", choices=tuple(_NARROWED_BY))
    from_year: int = setting(..., "Its first year, which must be a projected one")
    to_year: int | None = setting(None, "Its last year; by default the last of the projection, or of the values")
    multiplier: float | None = setting(None, "The same multiplier in each year", at_least=0, at_most=LARGEST_FACTOR)
    trend: float | None = setting(None, "A share a calendar year, compounded, and first applied in from_year")
    values: tuple[float, ...] = setting(
        (), "A multiplier for each year from from_year on", at_least=0, at_most=LARGEST_FACTOR
    )
    stock: str | None = setting(None, "Only this stock; by default all")
    fleet: str | None = setting(None, "Only this fleet; by default all")
    index: str | None = setting(None, "Only this index; by default all, but none for a change of selectivity")
    ages: tuple[int, ...] = setting((), "Only the ages from the first of these two to the second", at_least=0)

    def __attrs_post_init__(self) -> None:
        self._check_size()
        self._check_years()
        self._check_narrowing()

    @property
    def last_year(self) -> int | None:
        """It is None for a change that lasts to the end of the projection."""
        if self.values:
            return self.from_year + len(self.values) - 1
        return self.to_year

    def factors(self, years: Sequence[int], *, steps_a_year: int = 1) -> Array:
        """Give the multiplier in each of a model's years.

        Parameters
        ----------
        years
            The model's years.
        steps_a_year
            How many of them make a calendar year.

        Returns
        -------
        numpy.ndarray
            The multipliers by year. They are 1 outside the years of the change.
        """
        elapsed = np.asarray(years, dtype=int) - self.from_year
        is_changed = elapsed >= 0
        if self.last_year is not None:
            is_changed &= elapsed <= self.last_year - self.from_year
        factors = np.ones(len(elapsed))
        if self.values:
            factors[is_changed] = np.array(self.values)[elapsed[is_changed]]
        elif self.trend is not None:
            factors[is_changed] = (1 + self.trend) ** ((elapsed[is_changed] + 1) / steps_a_year)
        else:
            factors[is_changed] = self.multiplier
        return factors

    def _check_size(self) -> None:
        given = [self.multiplier is not None, self.trend is not None, bool(self.values)]
        if sum(given) != 1:
            raise InputError("needs exactly one of multiplier, trend and values.")
        if self.trend is not None and abs(self.trend) > _STEEPEST_TREND:
            cause = f"is {self.trend:g}, but must be from -{_STEEPEST_TREND} to {_STEEPEST_TREND}."
            raise InputError(f"{cause} It is a share a year, so write 0.01 for a rise of 1%.", "trend")
        if self.of not in _MAY_BE_ZERO and 0 in (self.multiplier, *self.values):
            raise InputError(f"must be above 0 for {self.of}.", "values" if self.values else "multiplier")

    def _check_years(self) -> None:
        if self.to_year is None:
            return
        if self.to_year < self.from_year:
            raise InputError(f"is {self.to_year}, before from_year, which is {self.from_year}.", "to_year")
        if self.to_year != self.last_year:
            years = self.to_year - self.from_year + 1
            cause = f"has a length of {len(self.values)}, but {self.from_year} to {self.to_year} are {years} years."
            raise InputError(f"{cause} Give a multiplier for each year.", "values")

    def _check_narrowing(self) -> None:
        narrowing = {"fleet": self.fleet, "index": self.index, "ages": self.ages or None}
        allowed = _NARROWED_BY[self.of]
        for name, value in narrowing.items():
            if value is not None and name not in allowed:
                raise InputError(f"does not apply to {self.of}, which is narrowed only by {', '.join(allowed)}.", name)
        if self.fleet is not None and self.index is not None:
            raise InputError("names both a fleet and an index. Give a change for each.")
        if self.ages and not (len(self.ages) == 2 and self.ages[0] <= self.ages[1]):
            raise InputError("must be two ages in order, the youngest and the oldest that change.", "ages")


def applies_to(change: Change, of: str, stock: str | None, fleet: str | None = None, index: str | None = None) -> bool:
    """Whether it changes this quantity of a stock, of a fleet's fishing on it, or of one of its indices."""
    if of == "selectivity" and index != change.index:
        return False
    return (
        change.of == of
        and change.stock in (None, stock)
        and change.fleet in (None, fleet)
        and change.index in (None, index)
    )


@frozen(kw_only=True)
class FutureChanges(Printed):
    """The changes that an operating model was given, and what it can do with them. Its `Outline` holds them.

    The outline refuses a change that the model does not follow, or that names something which the model lacks. The
    model itself only multiplies by `factors`.

    Parameters
    ----------
    listed
        The model's setting `changes`.
    meanings
        For each `of` that the model follows, a sentence for the report on what such a change does to it. The closed
        loop makes the changes of index_catchability and index_sigma, so they need none.
    fleets
        The stocks that each of the model's fleets fishes, if it has fleets.
    ages
        Each stock's ages, if the model can narrow a change to some of them.
    steps_a_year
        How many of the model's "years" make a calendar year. A trend is by calendar year.
    shift_reference_points
        Whether the model's reference points follow the changes, and do not stay as they were in history.

    Examples
    --------
    >>> import fishframe as ff
    >>> creep = ff.Change(of="catchability", from_year=2027, multiplier=1.2)
    >>> changes = ff.FutureChanges(listed=(creep,), meanings={"catchability": "A given effort causes more F."})
    >>> changes.factors("catchability", range(2026, 2029), stock="cod").tolist()
    [1.0, 1.2, 1.2]
    """

    listed: Sequence[Change] = ()
    meanings: Mapping[str, str] = field(factory=dict)
    fleets: Mapping[str, Sequence[str]] = field(factory=dict)
    ages: Mapping[str, Sequence[int]] = field(factory=dict)
    steps_a_year: int = 1
    shift_reference_points: bool = False

    def factors(
        self, of: str, years: Sequence[int], *, stock: str, fleet: str | None = None, index: str | None = None
    ) -> Array:
        """Multiply together all the changes of one quantity.

        Parameters
        ----------
        of
            The quantity, such as "catchability".
        years
            The model's years.
        stock
            The name of the stock.
        fleet, index
            The name of the fleet or of the index, if the quantity belongs to one.

        Returns
        -------
        numpy.ndarray
            The product by year. It is exactly 1 in a year that no change covers.
        """
        factors = np.ones(len(years))
        for change in self.listed:
            if applies_to(change, of, stock, fleet, index):
                factors *= change.factors(years, steps_a_year=self.steps_a_year)
        return factors


def place_of_change(position: int) -> str:
    """As users count, from 1."""
    return f"changes[{position + 1}]"


def require_changes_fit(
    changes: FutureChanges, history: range, stocks: Sequence[str], indices: Mapping[str, Index]
) -> None:
    """Refuse a change that lies in history, that the model does not follow, or that would act on nothing."""
    for position, change in enumerate(changes.listed):
        with within(place_of_change(position)):
            if change.from_year < history.stop:
                cause = f"is {change.from_year}, but the projection starts in {history.stop}."
                raise InputError(f"{cause} A change cannot alter history.", "from_year")
            _require_followed(change, changes, has_indices=bool(indices))
            if change.of in OF_INDICES or change.index is not None:
                _require_index(change, history, stocks, indices)
            elif change.stock is not None:
                require_known("stock", [change.stock], stocks, "stock")
            _require_fleet(change, changes.fleets)
            _require_ages(change, changes, indices)


def _require_followed(change: Change, changes: FutureChanges, has_indices: bool) -> None:
    followed = [*changes.meanings, *(OF_INDICES if has_indices else ())]
    if change.of in followed:
        return
    cause = f'is "{change.of}", which does not apply to this operating model'
    if change.of in OF_INDICES:
        cause += ", since it has no index"
    raise InputError(f"{cause}. It can follow a change of: {', '.join(followed) or 'nothing'}.", "of")


def _require_index(change: Change, history: range, stocks: Sequence[str], indices: Mapping[str, Index]) -> None:
    if change.index is not None:
        require_known("index", [change.index], indices, "index")
    if change.stock is not None:
        # Where management areas are not the stocks, an index names an area.
        known = dict.fromkeys([*stocks, *(index.stock for index in indices.values())])
        require_known("stock", [change.stock], known, "stock")
    chosen = [index for name, index in indices.items() if applies_to(change, change.of, index.stock, index=name)]
    if not chosen:
        which = "no index" if change.index is None else f'no index "{change.index}"'
        raise InputError(f"{change.stock} has {which}.", "stock")
    if change.of == "index_sigma" and not any(index.error.sigma for index in chosen):
        raise InputError("would multiply a sigma of 0, since the index has no error. Give it an error first.", "of")
    last_given = history.start + max(len(errors_of_first_replicate(index.known_errors)) for index in chosen) - 1
    if change.of == "index_sigma" and change.from_year <= last_given:
        cause = f"is {change.from_year}, but the index's errors are given up to {last_given}, and have no sigma."
        raise InputError(cause, "from_year")


def _require_fleet(change: Change, fleets: Mapping[str, Sequence[str]]) -> None:
    if change.fleet is None:
        return
    require_known("fleet", [change.fleet], fleets, "fleet")
    if change.stock is not None and change.stock not in fleets[change.fleet]:
        raise InputError(f'"{change.fleet}" does not fish {change.stock}.', "fleet")


def _require_ages(change: Change, changes: FutureChanges, indices: Mapping[str, Index]) -> None:
    if not change.ages:
        return
    if not changes.ages:
        raise InputError("does not apply to this operating model, which cannot change only some ages.", "ages")
    stocks = list(changes.ages)
    if change.stock is not None:
        stocks = [change.stock]
    elif change.index is not None:
        stocks = [indices[change.index].stock]
    elif change.fleet is not None:
        stocks = list(changes.fleets[change.fleet])
    youngest, oldest = change.ages
    for stock in stocks:
        ages = changes.ages[stock]
        if youngest < ages[0] or oldest > ages[-1]:
            raise InputError(f"are {youngest} to {oldest}, but {stock} has ages {ages[0]} to {ages[-1]}.", "ages")


def with_wider_spread(deviations: Array, bias: Array | float, factors: Array) -> Array:
    """Lognormal deviations exp(e - bias), [year, replicate], with their sigma multiplied by `factors` [year].

    The series e is multiplied, so its random numbers and its autocorrelation stay as they were. The bias, which is
    sigma^2 / 2 or zero, follows the new sigma. A year whose factor is 1 keeps its value exactly.
    """
    changed = deviations.copy()
    is_changed = factors != 1
    factor = factors[is_changed, None]
    series = np.log(deviations[is_changed]) + bias
    changed[is_changed] = np.exp(factor * series - factor**2 * bias)
    return changed
