"""What `advise` gives."""

from collections.abc import Mapping

import pandas as pd
from attrs import field, frozen

from fishframe.base.reprs import Printed
from fishframe.base.wording import rounded
from fishframe.components.values.figure import RuleCurve, TableSpec
from fishframe.tables.series.catches import UNSTATED_UNIT, catch_unit


@frozen(kw_only=True, eq=False)
class Checks:
    """The checks for exceptional circumstances."""

    table: pd.DataFrame
    """A row for each series and year."""
    false_alarm: Mapping[str, float]
    flags: tuple[str, ...]
    assumptions: tuple[str, ...]
    bands: pd.DataFrame
    """The simulated `lower`, `median` and `upper`, and the real `value`, by series and year, with recent history."""
    level: float


@frozen(kw_only=True, eq=False)
class AdviceResult(Printed):
    """A procedure's advice on real data, with each step that led to it. `advise` makes it.

    Attributes
    ----------
    procedure
        The name of the procedure.
    stock
        The name of the stock, if it is known.
    year
        The first year in which the advice applies.
    last_year
        The last year in which the advice applies.
    start_month
        The month with which each year of the advice starts.
    steps
        Each value on the way to the TAC, by name and in order. It is empty if the fit failed and there is no advice.
    step_meanings
        A short phrase for each of the steps.
    fit_failed
        Whether the estimator's fit failed.
    data
        The catch, the indices and the samples' means as the procedure saw them, by year.
    assumptions
        A sentence on each thing that was assumed.
    warnings
        A sentence on each reason to doubt the advice.
    inputs
        The `file`, `column` and `role` of everything that was given.
    checksums
        The SHA-256 of each file that was read, and of the procedure's settings.
    versions
        The version of fishframe, and of any other package that the procedure comes from.
    settings
        The procedure with every default filled in, as TOML.

    Examples
    --------
    >>> import fishframe as ff
    >>> advice = ff.advise("index", "my-data.csv", study=ff.new_study("demo.toml", force=True), previous=3800)
    >>> round(advice.tac), advice.year, advice.last_year
    (4180, 2026, 2028)
    >>> list(advice.steps)
    ['recent', 'reference', 'level', 'multiplier', 'previous', 'tac_before_limits', 'tac']
    """

    procedure: str
    stock: str | None
    year: int
    last_year: int
    start_month: int
    steps: Mapping[str, float]
    step_meanings: Mapping[str, str]
    fit_failed: bool
    data: pd.DataFrame
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    inputs: tuple[Mapping[str, str | None], ...]
    checksums: Mapping[str, str]
    versions: Mapping[str, str]
    settings: str
    _curve: RuleCurve | None = field(default=None, repr=False)
    _table_specs: tuple[TableSpec, ...] = field(default=(), repr=False)
    _checks: Checks | None = field(default=None, repr=False)

    @property
    def tac(self) -> float | None:
        """The TAC within the limits. It is None if the fit failed, or if the rule advises an effort or an F."""
        return self.steps.get("tac")

    @property
    def tac_before_limits(self) -> float | None:
        """The TAC that the rule gave."""
        return self.steps.get("tac_before_limits")

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The rule's own tables, such as catch options, by name."""
        return {spec.name: spec.data for spec in self._table_specs}

    @property
    def exceptional(self) -> pd.DataFrame | None:
        """With `against`, a row for each real value: its `percentile` as a fraction, and whether it is `outside`."""
        return None if self._checks is None else self._checks.table

    @property
    def flags(self) -> tuple[str, ...]:
        """A sentence for each sign of exceptional circumstances."""
        return () if self._checks is None else self._checks.flags

    @property
    def false_alarm(self) -> Mapping[str, float] | None:
        """With `against`, the share of the simulated replicates that the same checks would flag.

        "outside" is for the ranges, "above_tac" for the catch over the TAC, and "any" for either.
        """
        return None if self._checks is None else self._checks.false_alarm

    @property
    def answer(self) -> str:
        """The advice in one sentence. A TAC has a unit only if the heading of the catches states one."""
        years = str(self.year) if self.last_year == self.year else f"each year from {self.year} to {self.last_year}"
        if self.start_month > 1:
            years += f", starting in month {self.start_month},"
        if "advised_effort" in self.steps:
            return f"The effort for {years} is {rounded(self.steps['advised_effort'])} times the recent effort."
        if "advised_f" in self.steps:
            return f"The F for {years} is {rounded(self.steps['advised_f'])}."
        if self.tac is None:
            return f"There is no TAC for {self.year}, because the fit failed."
        unit = catch_unit(self.inputs)
        sentence = f"The TAC for {years} is {_amount(self.tac, unit)}"
        if previous := self.steps.get("previous"):
            change = self.tac / previous - 1
            direction = "above" if change > 0 else "below"
            comparison = f"{abs(change):.1%} {direction} the previous {_amount(previous, unit)}"
            sentence += f", {comparison}" if change else ", as before"
        return f"{sentence}."


def _amount(value: float, unit: str) -> str:
    """A whole number, as advice is published, unless that would leave fewer than three digits."""
    number = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return number if unit == UNSTATED_UNIT else f"{number} {unit}"


def parts_of(result: AdviceResult) -> tuple[RuleCurve | None, tuple[TableSpec, ...], Checks | None]:
    """What only the advice sheet needs."""
    return result._curve, result._table_specs, result._checks
