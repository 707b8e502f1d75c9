"""The distribution of status in each year of one scenario of a source."""

from typing import Any

import numpy as np
import pandas as pd

from fishframe.advice.penalties import Penalties
from fishframe.advice.source import SPREAD, UNDATED, Source
from fishframe.components.distribution import MOST_CORRELATION, StatusDistribution
from fishframe.components.errors import InputError
from fishframe.components.uncertainty_method import UncertaintyMethod

_LEVELS = np.array([0.025, 0.5, 0.975])


class Track:
    """`years` are those that can be given. Asking for another says why it cannot."""

    def __init__(self, source: Source, catch: float | None, method: UncertaintyMethod, penalties: Penalties) -> None:
        self.source, self._catch, self._method, self._penalties = source, catch, method, penalties
        self._models = source.models.index[source.models["weight"] > 0]
        if "several runs" in method.needs() and len(self._models) < 2 and not source.has_draws:
            raise source.error("is one run, but the method needs a grid. Use --method delta-mvln or --method point.")
        rows, acted = penalties.collapse(source.scenario(catch), source.end_year, source.has_draws)
        self.acted: list[dict[str, Any]] = [{"catch": catch, **one} for one in acted]
        self.limited: dict[int, float] = {}
        """The most extreme correlation that was limited, by year."""

        self.rows = rows = rows[(rows["stock"] >= 0) & (rows["harvest"] >= 0)]
        counts = rows.groupby(["year", "model"])["iter"].transform("size")
        self._columns = {name: rows[name].to_numpy() for name in ("model", "stock", "harvest", *SPREAD)}
        self._columns["weight"] = (rows["model"].map(source.models["weight"]) / counts).to_numpy()
        self._positions = {int(str(year)): where for year, where in rows.groupby("year").indices.items()}
        self._found: dict[int, StatusDistribution] = {}
        self.years = [year for year in sorted(self._positions) if self._fault(year) is None]

    def estimates(self, year: int) -> tuple[np.ndarray, StatusDistribution]:
        """The models, and the estimate of each run or draw."""
        if fault := self._fault(year):
            raise fault
        at = self._positions[year]
        parts = {name: values[at] for name, values in self._columns.items()}
        return parts.pop("model"), StatusDistribution(**parts)

    def distribution(self, year: int) -> StatusDistribution:
        if year not in self._found:
            models, estimates = self.estimates(year)
            found, end = self._method.distribution(estimates), self.source.end_year
            if self._catch is not None and end is not None and year > end and end in self.years:
                found, held = self._penalties.restrain(found, self.distribution(end))
                for part, words in held:
                    detail = f"{words} held to {self._penalties.factor:g} times that of {end}"
                    model = models[part] if len(found.weight) == len(models) else "all"
                    self.acted.append(
                        {"catch": self._catch, "year": year, "model": model, "penalty": "factor", "detail": detail}
                    )
            extreme = found.corr_log[np.abs(found.corr_log).argmax()]
            if abs(extreme) > 1:
                self.limited[year] = float(extreme)
            self._found[year] = found
        return self._found[year]

    def summary(self, year: int) -> dict[str, float]:
        """Medians, 95% intervals, spread and quadrant probabilities."""
        found = self.distribution(year)
        values = dict(zip(SPREAD, found.log_spread(), strict=True)) | found.quadrants()
        for name in ("stock", "harvest"):
            values[f"{name}_lower"], values[name], values[f"{name}_upper"] = found.quantiles(name, _LEVELS)
        return values

    def monte_carlo_error(self, year: int, *quadrants: str) -> float:
        """Of the probability of being in any of these quadrants, when it was counted from draws; else NaN."""
        found = self.distribution(year)
        if not (self.source.has_draws and found.is_points):
            return np.nan
        inside = pd.Series(np.sum([found.quadrants_by_part()[name] for name in quadrants], axis=0))
        models = self.estimates(year)[0]
        by_model, weight = inside.groupby(models), pd.Series(found.shares).groupby(models).sum()
        return float(np.sqrt((weight**2 * by_model.var().fillna(0) / by_model.size()).sum()))

    def note_on_limits(self, years: list[int]) -> list[str]:
        hit = {year: value for year, value in self.limited.items() if year in years}
        if not hit:
            return []
        worst = max(hit, key=lambda year: abs(hit[year]))
        where = ("" if worst == UNDATED else f" in {worst}") + (
            f" at a catch of {self._catch:.10g}" if self._catch else ""
        )
        others = f", and was beyond it in {len(hit) - 1} more years" if len(hit) > 1 else ""
        return [
            f"The correlation of log stock and log harvest came to {hit[worst]:.4f}{where}{others}. The lognormal "
            f"approximation can do this. It was limited to {np.sign(hit[worst]) * MOST_CORRELATION:g}."
        ]

    def _fault(self, year: int) -> InputError | None:
        source, at = self.source, self._positions.get(year)
        when = "" if year == UNDATED else f" for {year}"
        if at is None:
            return source.error(self._why_absent(year))
        models = self._columns["model"][at]
        if missing := sorted(set(self._models) - set(models)):
            remedy = "Choose another year, or give those runs a weight of 0."
            return source.error(f"{_listed(missing)} has no stock and harvest{when}. {remedy}")
        needs = self._method.needs()
        no_errors = np.isnan(self._columns["sd_log_stock"][at] + self._columns["sd_log_harvest"][at]) & (
            "errors" in needs
        )
        lacking = no_errors | (np.isnan(self._columns["corr_log"][at]) & ("correlation" in needs))
        if not lacking.any():
            return None
        names, several = sorted(set(models[lacking])), len(self._models) > 1
        instead = "Use --method grid-mvln or --method point" if several else "Use --method point"
        if not no_errors.any():
            instead += ", or assume a correlation with --set method.assumed_correlation=-0.9"
        who = f"{_listed(names)} gives" if several else "gives"
        return source.error(f"{who} no uncertainty{when}: {source.why_no_errors[names[0]]}. {instead}.")

    def _why_absent(self, year: int) -> str:
        source, years = self.source, sorted(self._positions)
        if self._catch is None and year in source.rows.loc[source.rows["catch"].notna(), "year"].to_numpy():
            catches = ", ".join(f"{catch:.10g}" for catch in source.catches)
            return f"has {year} only in its projections. Choose one with --catch: {catches}."
        if years == [UNDATED]:
            return "has no year column, so --year cannot choose among its rows."
        span = f" It covers {years[0]} to {years[-1]}." if years else ""
        return f"has no stock and harvest for {year}.{span}"


def _listed(names: list[str]) -> str:
    return f'the run "{names[0]}"' + (f" (like {len(names) - 1} more)" if len(names) > 1 else "")
