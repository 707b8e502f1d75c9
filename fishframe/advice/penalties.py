"""Winker et al.'s penalties, which keep a collapsed projection's nonsense out of the probabilities."""

from typing import Any

import attrs
import numpy as np
import pandas as pd
from attrs import frozen

from fishframe.base.arrays import Positions
from fishframe.base.settings import setting
from fishframe.components.values.status import StatusDistribution
from fishframe.sources.estimates import FEW_VALUES, SPREAD, numbered_models

COLUMNS = ["catch", "year", "model", "penalty", "detail"]
"""Of the table that says where a penalty acted."""


@frozen(kw_only=True)
class Penalties:
    """What is done to projections in which the stock collapses."""

    floor: float = setting(
        0.01, "A run has collapsed at or below this `stock`, and is then held there", above=0, below=1
    )
    ceiling: float = setting(10.0, "The `harvest` of a collapsed run", above=1)
    factor: float = setting(
        5.0, "Most that a variance or correlation may be, as a multiple of the last assessed year's", at_least=1
    )
    on_draws: bool = setting(False, "Apply the floor and ceiling to a table of draws too, and not only to runs")

    def collapse(
        self, rows: pd.DataFrame, end_year: int | None, are_draws: bool
    ) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
        """Hold each run at the floor and the ceiling from its collapse on. `rows` are those of one catch.

        It gives the new rows, and a record of where each penalty acted.
        """
        rows = _in_order(rows)
        projected = rows["year"] > (-np.inf if end_year is None else end_year)
        gone = self._stock_is_gone(rows, projected, are_draws)
        if not (projected & (gone | np.isinf(rows["harvest"]))).any():
            return rows, []

        series = [rows["model"], rows["iter"]]
        collapsed = (gone & projected).groupby(series).cummax()
        # The year whose fishing ends the stock may have an F that is no number either.
        ends_the_stock = collapsed.groupby(series).shift(-1, fill_value=False) & ~(rows["harvest"] >= 0)
        soaring = projected & ~collapsed & (ends_the_stock | np.isinf(rows["harvest"]))

        on_collapse = f"stock set to {self.floor:g} and harvest to {self.ceiling:g} from this year on"
        on_ceiling = f"harvest was no finite number, and was set to {self.ceiling:g}"
        acted = _record(rows[collapsed], "collapse", on_collapse, are_draws)
        acted += _record(rows[soaring], "ceiling", on_ceiling, are_draws)
        rows = rows.copy()
        rows.loc[collapsed, "stock"] = self.floor
        rows.loc[collapsed | soaring, "harvest"] = self.ceiling
        rows.loc[collapsed | soaring, SPREAD] = 0.0
        return rows, acted

    def restrain(
        self, projected: StatusDistribution, assessed: StatusDistribution
    ) -> tuple[StatusDistribution, list[tuple[int, str]]]:
        """Hold each part's variances and correlation to `factor` times the same part's in the last assessed year.

        It also gives each part that was held, and in what.
        """
        if len(projected.weight) != len(assessed.weight):
            return projected, []
        changes = {}
        held = []
        for name, words, factor in (
            ("sd_log_stock", "variance of log stock", np.sqrt(self.factor)),
            ("sd_log_harvest", "variance of log harvest", np.sqrt(self.factor)),
            ("corr_log", "correlation", self.factor),
        ):
            value = getattr(projected, name)
            most = factor * np.abs(getattr(assessed, name))
            # Runs that agreed exactly in the last assessed year give no scale to hold the projection to.
            too_large = (np.abs(value) > most) & (most > 0)
            if name == "corr_log":
                too_large &= most < 1
            changes[name] = np.where(too_large, np.sign(value) * most, value)
            held += [(int(part), words) for part in np.flatnonzero(too_large)]
        return attrs.evolve(projected, **changes), held

    def _stock_is_gone(self, rows: pd.DataFrame, projected: pd.Series, are_draws: bool) -> pd.Series:
        at_floor = rows["stock"] <= self.floor
        gone: pd.Series = ~np.isfinite(rows["stock"])
        if "blank" in rows and rows["blank"].any():
            # A cell left empty is no sign of a collapse, unless the stock had already reached the floor.
            has_reached_floor = (projected & at_floor).groupby([rows["model"], rows["iter"]]).cummax()
            gone &= has_reached_floor | ~rows["blank"]
        if self.on_draws or not are_draws:
            gone |= at_floor
        return gone


def _in_order(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, sorted by model, draw and year. If they are in order already, their values are not copied.

    One whole number for all three is the quickest to sort.
    """
    key, _ = numbered_models(rows)
    for name in ("iter", "year"):
        codes, values = pd.factorize(rows[name].to_numpy(), sort=True, size_hint=FEW_VALUES)
        key *= len(values)
        key += codes
    is_in_order = (key[1:] >= key[:-1]).all()
    ordered = rows.copy(deep=False) if is_in_order else _taken(rows, np.argsort(key, kind="stable"))
    ordered.index = pd.RangeIndex(len(rows))
    return ordered


def _taken(rows: pd.DataFrame, order: Positions) -> pd.DataFrame:
    """`rows.take(order)`, but a column that repeats one value without taking any memory stays so."""
    columns = {}
    for name, column in rows.items():
        is_constant = column.dtype == float and column.to_numpy().strides == (0,)
        values = column.to_numpy() if is_constant else column.array.take(order)
        columns[name] = pd.Series(values, dtype=column.dtype, copy=False)
    return pd.DataFrame(columns, copy=False)


def _record(penalised: pd.DataFrame, penalty: str, detail: str, are_draws: bool) -> list[dict[str, Any]]:
    """For each model, the first year in which a penalty acted on these rows."""
    acted = []
    for model, firsts in penalised.drop_duplicates(["model", "iter"]).groupby("model"):
        count = f", in {len(firsts)} draws, of which this is the earliest" if are_draws else ""
        acted.append({"year": int(firsts["year"].min()), "model": model, "penalty": penalty, "detail": detail + count})
    return acted
