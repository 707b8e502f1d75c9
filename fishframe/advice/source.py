"""The estimates of status that a run, a grid or a table holds, in one form."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from attrs import field, frozen

from fishframe.components.errors import InputError

SPREAD = ["sd_log_stock", "sd_log_harvest", "corr_log"]
UNDATED = -1
"""The year of a table that has no year column."""


@frozen(kw_only=True, eq=False)
class Source:
    name: str
    rows: pd.DataFrame
    """model, catch, year, iter, stock, harvest and `SPREAD`. Catch is NaN in rows that belong to no projected catch."""
    models: pd.DataFrame
    """By model: its weight, and any columns that describe it."""
    end_year: int | None
    """The last assessed year; None if a table starts with its projections."""
    last_catch: float = np.nan
    stock_basis: str = "SSB/SSBmsy"
    harvest_basis: str = "F/Fmsy"
    why_no_errors: Mapping[str, str] = field(factory=dict)
    left_out: tuple[str, ...] = ()
    """Models that could not be read."""
    notes: tuple[str, ...] = ()

    @property
    def catches(self) -> list[float]:
        return sorted(self.rows["catch"].dropna().unique().tolist())

    @property
    def has_draws(self) -> bool:
        return bool(self.rows["iter"].max() > 0)

    def error(self, cause: str) -> InputError:
        return InputError(cause, source=self.name)

    def match_catch(self, wanted: float) -> float:
        """The projected catch that a user means by a number, allowing for its rounding."""
        nearest = min(self.catches, key=lambda catch: abs(catch - wanted), default=np.nan)
        if not abs(nearest - wanted) <= 0.002 * wanted:
            have = ", ".join(f"{catch:.10g}" for catch in self.catches) or "none"
            raise self.error(f"has no projection at a catch of {wanted:.10g}. It has: {have}.")
        return nearest

    def scenario(self, catch: float | None) -> pd.DataFrame:
        """The rows of one projected catch with the history before it, or of no catch; only models with weight."""
        rows = self.rows[self.rows["model"].map(self.models["weight"]) > 0]
        shared = rows["catch"].isna()
        if catch is not None:
            own = rows["catch"] == catch
            first = int(rows["year"][own].to_numpy().min(initial=10**9))
            return rows[own | (shared & (rows["year"] < first))]
        if self.catches and self.end_year is not None:
            # A table may repeat its history under every catch.
            repeated = (rows["catch"] == self.catches[0]) & (rows["year"] <= self.end_year)
            return rows[shared | (repeated & ~rows["year"].isin(rows.loc[shared, "year"]))]
        return rows[shared]
