"""The estimates of status that a run, a grid or a table holds, in one form."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np
import pandas as pd
from attrs import field, frozen

from fishframe.base.errors import InputError
from fishframe.base.wording import listed

SPREAD = ["sd_log_stock", "sd_log_harvest", "corr_log"]
UNDATED = -1
"""The year of a table that has no year column."""


class Flaw(NamedTuple):
    """Why the projection at a catch cannot be used: that of one model, or of all."""

    model: str | None
    catch: float
    cause: str


@frozen(kw_only=True, eq=False)
class StatusTable:
    name: str
    rows: pd.DataFrame
    """model, catch, year, iter, stock, harvest and `SPREAD`. Catch is NaN in rows that belong to no projected catch.

    A table's rows also have `blank`, which tells a stock that was not given from one that came out as no number.
    """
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
    action: str = "catch"
    """What the column `catch` holds: "catch" or "effort"."""
    flaws: tuple[Flaw, ...] = ()
    """They stop only a job that uses that catch."""
    skip_flawed: bool = False
    """Whether a model with a flaw is left out of all projections instead."""
    catch_notes: Mapping[float, Sequence[str]] = field(factory=dict)
    """What the reader of each projected catch must know."""

    @property
    def catches(self) -> list[float]:
        return sorted(self.rows["catch"].dropna().unique().tolist())

    @property
    def has_draws(self) -> bool:
        return bool(self.rows["iter"].max() > 0)

    def noting(self, *notes: str) -> "StatusTable":
        return attrs.evolve(self, notes=(*self.notes, *notes))

    def require_ratios(self, *names: str) -> None:
        """A table may have only one of stock and harvest."""
        for name in names:
            if self.rows[name].isna().all():
                spelt = {"stock": "SB_SBmsy", "harvest": "F/Fmsy"}[name]
                raise self.error(f'has no column "{name}" (or a usual spelling, such as {spelt}), which this needs.')

    def error(self, cause: str) -> InputError:
        return InputError(cause, source=self.name)

    def match_catch(self, wanted: float) -> float:
        """The projected catch that a user means by a number, allowing for its rounding."""
        nearest = min(self.catches, key=lambda catch: abs(catch - wanted), default=np.nan)
        if not abs(nearest - wanted) <= 0.002 * wanted:
            have = ", ".join(f"{catch:.10g}" for catch in self.catches) or "none"
            what = "a catch" if self.action == "catch" else "an effort"
            raise self.error(f"has no projection at {what} of {wanted:.10g}. It has: {have}.")
        return nearest

    def fit_for(self, catch: float) -> "StatusTable":
        """The source with only the models that can be used at a projected catch; or the reason why there is none."""
        source, weights = self, self.models["weight"]
        flaws = [flaw for flaw in self.flaws if flaw.model is None or weights.get(flaw.model, 0) > 0]
        skipped = {flaw.model: flaw.cause for flaw in reversed(flaws) if flaw.model is not None}
        others_remain = bool((weights.drop(list(skipped)) > 0).any())
        if skipped and self.skip_flawed and others_remain:
            notes = (*self.notes, *(f'Left out "{model}": {cause}' for model, cause in skipped.items()))
            models = self.models.assign(weight=weights.mask(weights.index.isin(list(skipped)), 0.0))
            source, flaws = attrs.evolve(self, models=models, notes=notes), [one for one in flaws if one.model is None]
        if here := [flaw for flaw in flaws if flaw.catch == catch]:
            more = [flaw.model for flaw in here[1:] if flaw.model is not None]
            also = f" That catch cannot be used for {listed(more)} either." if more else ""
            instead = " --skip-unreadable leaves such models out." * (others_remain and here[0].model is not None)
            raise self.error(here[0].cause + also + instead)
        return source

    def scenario(self, catch: float | None) -> pd.DataFrame:
        """The rows of one projected catch with the history before it, or of no catch; only models with weight."""
        rows, weighted = self.rows, self.models["weight"] > 0
        if not weighted.all():
            rows = rows[rows["model"].isin(weighted.index[weighted])]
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
