"""The distribution of status in each year of one scenario of a source."""

from typing import Any

import numpy as np

from fishframe.advice.penalties import Penalties
from fishframe.base.errors import InputError
from fishframe.base.wording import spans
from fishframe.components.uncertainty_method import UncertaintyMethod
from fishframe.components.values.status import MOST_CORRELATION, StatusDistribution
from fishframe.sources.draws import monte_carlo_error
from fishframe.sources.estimates import SPREAD, UNDATED, StatusTable

_LEVELS = np.array([0.025, 0.5, 0.975])
_IF_COLLAPSED = "Where the stock collapsed, write a stock of NaN."


class StatusByYear:
    """`years` are those that can be given. Asking for another says why it cannot."""

    def __init__(
        self, source: StatusTable, catch: float | None, method: UncertaintyMethod, penalties: Penalties
    ) -> None:
        source = source if catch is None else source.fit_for(catch)
        source.require_ratios("stock", "harvest")
        self.source, self._catch, self._method, self._penalties = source, catch, method, penalties
        self._models = source.models.index[source.models["weight"] > 0]
        if "several runs" in method.needs() and len(self._models) < 2 and not source.has_draws:
            raise source.error("is one run, but the method needs a grid. Use --method delta-mvln or --method point.")
        rows, acted = penalties.collapse(source.scenario(catch), source.end_year, source.has_draws)
        self.acted: list[dict[str, Any]] = [{"catch": catch, **one} for one in acted]
        self.limited: dict[int, float] = {}
        """The most extreme correlation that was limited, by year."""

        usable = (rows["stock"] >= 0) & (rows["harvest"] >= 0)
        self._unusable = {int(str(year)): int(count) for year, count in rows["year"][~usable].value_counts().items()}
        self.rows = rows = rows[usable]
        counts = rows.groupby(["year", "model"])["iter"].transform("size")
        self._columns = {name: rows[name].to_numpy() for name in ("model", "stock", "harvest", *SPREAD)}
        self._columns["weight"] = source.models["weight"].reindex(self._columns["model"]).to_numpy() / counts.to_numpy()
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
        by_quadrant = found.quadrants_by_part()
        inside = np.sum([by_quadrant[name] for name in quadrants], axis=0)
        return monte_carlo_error(inside, found.shares, self.estimates(year)[0])

    def notes(self, years: list[int]) -> list[str]:
        """What the reader of these years' probabilities must know."""
        years = [year for year in years if year in self.years]
        on_catch = () if self._catch is None else self.source.catch_notes.get(self._catch, ())
        return [*on_catch, *self._note_on_collapse(years), *self._note_on_missing_draws(years)]

    def _note_on_collapse(self, years: list[int]) -> list[str]:
        """One lognormal at the median, with its variance held, all but ignores a minority of collapsed runs."""
        beyond = {}
        for year in years:
            runs = self.estimates(year)[1]
            collapsed = (runs.stock <= self._penalties.floor) & (runs.harvest >= self._penalties.ceiling)
            if collapsed.any():
                shares, standing = self.distribution(year).quadrants(), float(runs.shares[~collapsed].sum())
                most = shares["green"] + max(shares["yellow"], shares["orange"])
                if most > standing + 0.005:
                    beyond[year] = (most, standing)
        if not beyond:
            return []
        worst = max(beyond, key=lambda year: beyond[year][0] - beyond[year][1])
        at = "" if self._catch is None else f" at a catch of {self._catch:.10g}"
        return [
            f"Probabilities are TOO HIGH{at} in {spans(beyond)}: in {worst} one is {beyond[worst][0]:.0%}, but the "
            f"runs that have not collapsed hold only {beyond[worst][1]:.0%} of the weight. One lognormal cannot "
            "describe such a grid. Use --method point or --method delta-mvln."
        ]

    def _note_on_missing_draws(self, years: list[int]) -> list[str]:
        lost = {year: self._unusable[year] for year in years if year in self._unusable}
        if not lost:
            return []
        worst = max(lost, key=lambda year: lost[year])
        when = "" if worst == UNDATED else f" in {spans(lost)}" + f"; most in {worst}" * (len(lost) > 1)
        at = "" if self._catch is None else f" at a catch of {self._catch:.10g}"
        return [
            f"Draws without a stock or a harvest were left out{at}{when}: {lost[worst]:,} of "
            f"{lost[worst] + len(self._positions[worst]):,}. If those are the worst draws, the result is too hopeful."
        ]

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
            remedy += f" {_IF_COLLAPSED}" * (self._catch is not None and "blank" in source.rows)
            return source.error(f"{_listed(missing)} has no stock and harvest{when}. {remedy}")
        if self._catch is not None and year in self._unusable and year > (source.end_year or -np.inf):
            cause = f"has {self._unusable[year]:,} draws without a stock or a harvest{when} at a catch of"
            return source.error(f"{cause} {self._catch:.10g}. {_IF_COLLAPSED} Otherwise remove their rows.")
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
