"""The draws of a VPA as a grid of stocks, each with its own cohorts, F at age and F0.1."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from fishframe import Biology, InputError, Metier, Selectivity, Stock, recent_selectivity, setting
from fishframe_vpa.problem import Array, Model, Parameter, Problem, Survey

Rows = tuple[tuple[float, ...], ...]


@frozen(kw_only=True)
class VpaDraws:
    """The catches, and what each draw needs to work its cohorts back from them."""

    catch: Rows = setting(..., "[year][age]", unit="fish", above=0)
    terminal_f: Rows = setting(..., "[draw][age]", unit="per year", above=0)
    f_ratio: Rows = setting(..., "[draw][year]: the plus group's F over that of the age below", above=0)
    natural_mortality: Rows = setting(..., "[draw][age]", unit="per year", at_least=0)
    apical_f01: tuple[float, ...] = setting(..., "By draw: F0.1 at the most selected age", unit="per year", above=0)

    def __attrs_post_init__(self) -> None:
        count, years, ages = len(self.apical_f01), len(self.catch), len(self.catch[0]) if self.catch else 0
        shapes = {"catch": (years, ages), "terminal_f": (count, ages), "f_ratio": (count, years)}
        for name, (rows, width) in (shapes | {"natural_mortality": (count, ages)}).items():
            if not rows or [len(row) for row in getattr(self, name)] != [width] * rows:
                raise InputError(f"must be {rows or 'some'} rows of {width} numbers.", name)

    def cohorts(self, draws: Sequence[int]) -> list[tuple[Array, Array]]:
        """F and thousands of fish, each [year, age], for each of these draws."""
        catch = np.array(self.catch)
        (years, ages), ones = catch.shape, np.ones_like(catch)
        # The kernel wants an index, though nothing is fitted here.
        index = Survey(
            name="", code=1, timing=0, first=0, last=0, observed=ones[:, 0], variance=ones[:, 0], rows=ones, weight=ones
        )
        searched = [Parameter("", 1.0, -np.inf, searched=True)] * (2 * ages - 1 + years)
        problem = Problem(
            years=np.arange(years),
            ages=np.arange(ages),
            catch=catch,
            weight=ones,
            spawning_fraction=ones[0],
            surveys=[index],
            parameters=searched + [Parameter("", 1.0)] * (ages + 6),
        )
        objective, found = Model(problem).objective, []
        for k in draws:
            objective(np.array(self.terminal_f[k][:-1] + self.f_ratio[k] + self.natural_mortality[k]))
            found.append((objective.f.copy(), objective.numbers[:-1] / 1000))
        return found


@frozen(kw_only=True, eq=False)
class _Fished(Biology):
    selectivity: Any = None
    apical_f: Any = None


@frozen(kw_only=True)
class DrawnStock(Stock):
    """Some draws, in the order given. `estimate` has what they all share."""

    estimate: Stock
    draws: VpaDraws
    which: tuple[int, ...]

    def biology(self, seasons: Array) -> list[Biology]:
        shared = self.estimate.biology(seasons)
        assert isinstance(shared, Biology)
        future = attrs.asdict(shared, recurse=False)
        past = {year: attrs.asdict(one, recurse=False) for year, one in shared.past.items()}
        ages, measure = np.array(shared.ages), shared.f_measure
        measured = ages == np.clip(ages, measure.min_age, measure.max_age)
        models: list[Biology] = []
        mortalities = {one: np.array(one) for one in self.draws.natural_mortality}  # shared, and so checked once
        for k, (f, numbers) in zip(self.which, self.draws.cohorts(self.which), strict=True):
            recruits, apical = numbers[:, 0], f.max(axis=1)
            curve = attrs.evolve(shared.recruitment, r0=float(recruits.mean()), sigma=recruitment_sigma(recruits))
            own: dict[str, Any] = {
                "natural_mortality": mortalities[self.draws.natural_mortality[k]],
                "recruitment": curve,
            }
            own |= {"initial_numbers": numbers[:1, None], "known_recruits": recruits, "status_error": None}
            recent = recent_selectivity(f)
            own |= {"reference_f": self.draws.apical_f01[k] * recent[measured].mean(), "apical_f": apical}
            by_year = {
                year: _Fished(**one | own, selectivity=selectivity)
                for (year, one), selectivity in zip(past.items(), f / apical[:, None], strict=True)
            }
            own["past"] = by_year
            models.append(_Fished(**future | own, selectivity=recent))
        return models


@frozen(kw_only=True)
class DrawnSelectivity(Selectivity):
    def at_age(self, biology: Biology) -> ArrayLike:
        assert isinstance(biology, _Fished)
        return np.asarray(biology.selectivity)


@frozen(kw_only=True)
class DrawnMetier(Metier):
    def history(self, stock: str, biology: Biology, years: range, seasons: Array) -> tuple[Array, Array]:
        assert isinstance(biology, _Fished)
        f = biology.apical_f[:, None] * np.ones_like(seasons)
        return np.nan * f, f


def recruitment_sigma(recruits: ArrayLike) -> float:
    return min(float(np.log(recruits).std(ddof=1)), 3.0)
