"""`StatusTable`: the estimates of status that a run, a grid, a table or a projection holds, in one form."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np
import pandas as pd
from attrs import field, frozen

from fishframe.base.arrays import Array, Positions
from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.base.wording import listed

SPREAD = ["sd_log_stock", "sd_log_harvest", "corr_log"]
UNDATED = -1
"""The year of a table that has no year column."""
FEW_VALUES = 1024
"""A first size for pandas's tables of distinct years or draws. Unless it is told, it makes room for every row."""
_ROUNDING_OF_A_CATCH = 0.002


class Flaw(NamedTuple):
    """Why the projection at a catch cannot be used. With no model, that holds for all of them."""

    model: str | None
    catch: float
    cause: str


@frozen(kw_only=True, eq=False)
class StatusTable:
    """Stock and harvest by model, catch, year and draw."""

    name: str
    rows: pd.DataFrame
    """model, catch, year, iter, stock, harvest and `SPREAD`. Catch is NaN in rows that belong to no projected catch.

    The rows of a user's table also have `blank`. It tells a stock that was not given from one that came out as no
    number.

    Rows of replicates that were projected here also have `origin`, which numbers the draws that they started from.
    """
    models: pd.DataFrame
    """By model: its weight, and any columns that describe it."""
    end_year: int | None
    """The last assessed year. It is None if a table starts with its projections."""
    last_catch: float = np.nan
    stock_basis: str = "SSB/SSBmsy"
    harvest_basis: str = "F/Fmsy"
    why_no_errors: Mapping[str, str] = field(factory=dict)
    """By model, why any of its standard errors is missing."""
    left_out: tuple[str, ...] = ()
    """Models that could not be read."""
    notes: tuple[str, ...] = ()
    action: str = "catch"
    """What the column `catch` holds: "catch" or "effort"."""
    flaws: tuple[Flaw, ...] = ()
    """A flaw stops only a job that uses its catch."""
    skip_flawed: bool = False
    """Whether a model with a flaw is left out of all projections instead."""
    catch_notes: Mapping[float, Sequence[str]] = field(factory=dict)
    """What the reader of each projected catch must know."""
    is_simulated: bool = False
    """Whether the rows were projected here, and not read from the source."""

    @property
    def catches(self) -> list[float]:
        return sorted(self.rows["catch"].dropna().unique().tolist())

    @property
    def has_draws(self) -> bool:
        return bool(self.rows["iter"].max() > 0)

    @property
    def weighted_models(self) -> pd.Index:
        """The models that count, which are those with a weight above zero."""
        return self.models.index[self.models["weight"] > 0]

    @property
    def years_with_a_catch(self) -> list[int]:
        """The years of its projections, with any history that is repeated under each catch."""
        return sorted(self.rows.loc[self.rows["catch"].notna(), "year"].unique().tolist())

    @property
    def future_years(self) -> list[int]:
        """The projected years that come after the last assessed year."""
        return [year for year in self.years_with_a_catch if self.end_year is None or year > self.end_year]

    def noting(self, *notes: str) -> "StatusTable":
        return attrs.evolve(self, notes=(*self.notes, *notes))

    def error(self, cause: str) -> InputError:
        return InputError(cause, source=self.name)

    def require_ratios(self, *names: str) -> None:
        """Refuse a table that lacks "stock" or "harvest". A user's table may have only one of them."""
        for name in names:
            if self.rows[name].isna().all():
                example = {"stock": "SB_SBmsy", "harvest": "F/Fmsy"}[name]
                raise self.error(f'has no column "{name}" (or a usual spelling, such as {example}), which this needs.')

    def match_catch(self, wanted: float) -> float:
        """The projected catch that a user means by a number, allowing for its rounding."""
        nearest = min(self.catches, key=lambda catch: abs(catch - wanted), default=np.nan)
        if not abs(nearest - wanted) <= _ROUNDING_OF_A_CATCH * wanted:
            available = ", ".join(f"{catch:.10g}" for catch in self.catches) or "none"
            what = "a catch" if self.action == "catch" else "an effort"
            raise self.error(f"has no projection at {what} of {wanted:.10g}. It has: {available}.")
        return nearest

    def usable_at(self, catch: float) -> "StatusTable":
        """The table with only the models that can be used at a projected catch. It raises the flaw that forbids it."""
        weights = self.models["weight"]
        flaws = [flaw for flaw in self.flaws if flaw.model is None or weights.get(flaw.model, 0) > 0]
        first_cause = {flaw.model: flaw.cause for flaw in reversed(flaws) if flaw.model is not None}
        others_remain = bool((weights.drop(list(first_cause)) > 0).any())

        table = self
        if first_cause and self.skip_flawed and others_remain:
            table = self._without_models(first_cause)
            flaws = [flaw for flaw in flaws if flaw.model is None]

        flaws = [flaw for flaw in flaws if flaw.catch == catch]
        if not flaws:
            return table
        cause = flaws[0].cause
        other_models = [flaw.model for flaw in flaws[1:] if flaw.model is not None]
        if other_models:
            cause += f" That catch cannot be used for {listed(other_models)} either."
        if others_remain and flaws[0].model is not None:
            cause += f" {option('skip_unreadable', True)} leaves such models out."
        raise self.error(cause)

    def rows_at(self, catch: float | None) -> pd.DataFrame:
        """The rows of one projected catch with the history before it, or with None the rows of no catch.

        Only the models that have weight are kept. The rows may be the table's own, so copy them before any change.
        """
        rows = self.rows
        if len(self.weighted_models) < len(self.models):
            rows = rows[rows["model"].isin(self.weighted_models)]
        of_no_catch = rows["catch"].isna()
        if catch is not None:
            of_this_catch = rows["catch"] == catch
            first_year = int(rows["year"][of_this_catch].to_numpy().min(initial=10**9))
            return rows[of_this_catch | (of_no_catch & (rows["year"] < first_year))]
        if self.catches and self.end_year is not None:
            # A table may repeat its history under every catch.
            repeated = (rows["catch"] == self.catches[0]) & (rows["year"] <= self.end_year)
            given_already = rows["year"].isin(rows.loc[of_no_catch, "year"])
            return rows[of_no_catch | (repeated & ~given_already)]
        return rows if of_no_catch.all() else rows[of_no_catch]

    def _without_models(self, causes: Mapping[str, str]) -> "StatusTable":
        weights = self.models["weight"]
        models = self.models.assign(weight=weights.mask(weights.index.isin(list(causes)), 0.0))
        notes = [f'Left out "{model}": {cause}' for model, cause in causes.items()]
        return attrs.evolve(self, models=models).noting(*notes)


def numbered_models(rows: pd.DataFrame) -> tuple[Positions, np.ndarray]:
    """Each row's model as a number, and the names that the numbers stand for, in alphabetical order.

    A model's rows mostly stand together, so only the first name of each such stretch is looked up.
    """
    names = np.asarray(rows["model"].array)
    is_first = np.ones(len(names), dtype=bool)
    is_first[1:] = names[1:] != names[:-1]
    first_rows = np.flatnonzero(is_first)
    numbers, sorted_names = pd.factorize(names[first_rows], sort=True)
    return np.repeat(numbers, np.diff(first_rows, append=len(names))), sorted_names


def rows_of_draws(years: np.ndarray, stock: Array, harvest: Array) -> pd.DataFrame:
    """Rows for a `StatusTable` from arrays [draw, year]. They still lack their model and their catch."""
    draws = len(stock)
    columns = {
        "year": np.tile(years, draws),
        "iter": np.repeat(np.arange(draws), len(years)),
        "stock": stock.ravel(),
        "harvest": harvest.ravel(),
    }
    return pd.DataFrame(columns | dict.fromkeys(SPREAD, np.nan))
