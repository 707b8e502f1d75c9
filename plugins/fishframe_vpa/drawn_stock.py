"""The draws of a VPA as a grid of stocks, each with its own cohorts, F at age and F0.1."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from fishframe import Biology, InputError, Metier, Selectivity, Stock, fills_in_new_fields, recent_selectivity, setting
from fishframe_vpa.problem import FIXED_SELECTIVITY, STOCK_RECRUIT_NAMES, Array, Model, Parameter, Problem, Survey
from fishframe_vpa.schedules import Schedules

Rows = tuple[tuple[float, ...], ...]

_MOST_RECRUITMENT_SIGMA = 3.0
"""The most that `Recruitment` accepts."""


@fills_in_new_fields
@frozen(kw_only=True)
class VpaDraws:
    """The catches, and what each draw needs to work its cohorts back from them."""

    catch: Rows = setting(..., "[year][age]", unit="fish", above=0)
    terminal_f: Rows = setting(..., "[draw][age]", unit="per year", above=0)
    f_ratio: Rows = setting(..., "[draw][year]: the plus group's F over that of the age below", above=0)
    natural_mortality: Rows = setting(..., "[draw][age]", unit="per year", at_least=0)
    apical_f01: tuple[float, ...] = setting(..., "By draw: F0.1 at the most selected age", unit="per year", above=0)
    extra_m: Rows = setting((), "[year][age]: what each year adds to a draw's M, if M differs by year", unit="per year")

    def __attrs_post_init__(self) -> None:
        draw_count = len(self.apical_f01)
        year_count = len(self.catch)
        age_count = len(self.catch[0]) if self.catch else 0
        shapes = {
            "catch": (year_count, age_count),
            "terminal_f": (draw_count, age_count),
            "f_ratio": (draw_count, year_count),
            "natural_mortality": (draw_count, age_count),
        }
        if self.extra_m:
            shapes["extra_m"] = (year_count, age_count)
        for name, (row_count, width) in shapes.items():
            widths = [len(row) for row in getattr(self, name)]
            if not row_count or widths != [width] * row_count:
                raise InputError(f"must be {row_count or 'some'} rows of {width} numbers.", name)

    def cohorts(self, draws: Sequence[int]) -> list[tuple[Array, Array]]:
        """F and thousands of fish, each [year, age], for each of these draws."""
        objective = _model_of_catches(np.array(self.catch), self.extra_m).objective
        cohorts = []
        for draw in draws:
            objective(np.array(self.terminal_f[draw][:-1] + self.f_ratio[draw] + self.natural_mortality[draw]))
            cohorts.append((objective.f.copy(), objective.numbers[:-1] / 1000))
        return cohorts


def _model_of_catches(catch: Array, extra_m: Rows) -> Model:
    """A VPA that only works the cohorts back. Its x holds the terminal F, the F-ratios and M, and none is in logs."""
    year_count, age_count = catch.shape
    ones = np.ones_like(catch)
    # The kernel needs an index, though nothing is fitted here.
    unused_index = Survey(
        name="",
        code=FIXED_SELECTIVITY,
        timing=0,
        first=0,
        last=0,
        observed=np.ones(year_count),
        variance=np.ones(year_count),
        rows=ones,
        weight=ones,
    )
    # A negative lower bound keeps a parameter on its natural scale.
    searched = Parameter("", 1.0, lower=-np.inf, searched=True)
    searched_count = (age_count - 1) + year_count + age_count
    # The rest are the mixing rates, the stock-recruit values and the index's variance scale.
    fixed = Parameter("", 1.0)
    fixed_count = age_count + len(STOCK_RECRUIT_NAMES) + 1
    schedules = None
    if extra_m:
        # The kernel is given what a year's M adds to the parameter's start.
        arrays = dict.fromkeys(attrs.fields_dict(Schedules), ones)
        schedules = Schedules.of(arrays | {"natural_mortality": searched.start + np.array(extra_m)})
    problem = Problem(
        years=np.arange(year_count),
        ages=np.arange(age_count),
        catch=catch,
        weight=ones,
        spawning_fraction=np.ones(age_count),
        surveys=[unused_index],
        parameters=[searched] * searched_count + [fixed] * fixed_count,
        schedules=schedules,
    )
    return Model(problem)


@frozen(kw_only=True, eq=False)
class _Fished(Biology):
    """One draw's biology in one year, which also carries that draw's fishing to its selectivity and its metier."""

    selectivity: Any = None
    """By age."""
    apical_f: Any = None
    """By year of history, at the most selected age."""


@frozen(kw_only=True)
class DrawnStock(Stock):
    """Some draws, in the order given. `estimate` has what they all share."""

    estimate: Stock
    draws: VpaDraws
    which: tuple[int, ...]
    """The positions of those draws in `draws`."""

    def biology(self, seasons: Array) -> list[Biology]:
        shared = self.estimate.biology(seasons)
        assert isinstance(shared, Biology)
        future_fields = attrs.asdict(shared, recurse=False)
        past_fields = {year: attrs.asdict(biology, recurse=False) for year, biology in shared.past.items()}
        ages = np.array(shared.ages)
        is_reference_age = ages == np.clip(ages, shared.f_measure.min_age, shared.f_measure.max_age)
        # Draws with the same M share one array, which is then checked only once.
        mortality_arrays = {by_age: np.array(by_age) for by_age in self.draws.natural_mortality}

        biologies: list[Biology] = []
        for draw, (f, numbers) in zip(self.which, self.draws.cohorts(self.which), strict=True):
            recruits = numbers[:, 0]
            curve = attrs.evolve(shared.recruitment, r0=float(recruits.mean()), sigma=recruitment_sigma(recruits))
            apical_f = f.max(axis=1)
            past_selectivity = f / apical_f[:, None]
            future_selectivity = recent_selectivity(f)
            drawn_fields: dict[str, Any] = {
                "recruitment": curve,
                "initial_numbers": numbers[:1, None],
                "known_recruits": recruits,
                "status_error": None,
                "reference_f": self.draws.apical_f01[draw] * future_selectivity[is_reference_age].mean(),
                "apical_f": apical_f,
            }
            if not self.draws.extra_m:  # M by year is given, and so is the same in every draw
                drawn_fields["natural_mortality"] = mortality_arrays[self.draws.natural_mortality[draw]]
            past = {
                year: _Fished(**(fields | drawn_fields), selectivity=selectivity)
                for (year, fields), selectivity in zip(past_fields.items(), past_selectivity, strict=True)
            }
            drawn_fields["past"] = past
            biologies.append(_Fished(**(future_fields | drawn_fields), selectivity=future_selectivity))
        return biologies


@frozen(kw_only=True)
class DrawnSelectivity(Selectivity):
    """Each draw's own selectivity, on a `DrawnStock`."""

    def at_age(self, biology: Biology) -> ArrayLike:
        assert isinstance(biology, _Fished)
        return np.asarray(biology.selectivity)


@frozen(kw_only=True)
class DrawnMetier(Metier):
    """A metier whose history is each draw's own F, on a `DrawnStock`."""

    def history(self, stock: str, biology: Biology, years: range, seasons: Array) -> tuple[Array, Array]:
        assert isinstance(biology, _Fished)
        f = biology.apical_f[:, None] * np.ones_like(seasons)
        unknown_catch = np.full_like(f, np.nan)
        return unknown_catch, f


def recruitment_sigma(recruits: ArrayLike) -> float:
    """The standard deviation of log recruitment, up to a limit."""
    return min(float(np.log(recruits).std(ddof=1)), _MOST_RECRUITMENT_SIGMA)
