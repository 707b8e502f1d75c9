"""A VPA's data and parameters, however they were given, and the objective that they define."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fishframe import InputError
from fishframe_kernels.vpa import Objective

Array = NDArray[np.float64]


class Parameter(NamedTuple):
    name: str
    start: float
    lower: float = 0.0
    upper: float = np.inf
    searched: bool = False
    copies: int = -1
    """The position of a searched parameter that it equals."""
    prior_sd: float = 0.0
    prior_on: int = -1
    """The position of the parameter that its prior is centred on; by default it is centred on `start`."""
    ratio_to: int = -1
    """For a fixed terminal value, the position of the F that it multiplies."""


@frozen(kw_only=True, eq=False)
class Survey:
    name: str
    code: int
    timing: float
    first: int
    """Ages are counted from the data's first."""
    last: int
    observed: Array
    """By year, NaN where it is missing."""
    divisor: float = 1.0
    variance: Array
    rows: Array
    """[year, age]: selectivities for code 1, shares of the catch for 2, and partial catches for 3 and 4."""
    weight: Array

    def share(self, catch: Array) -> Array:
        if self.code == 1:
            return self.rows
        share = self.rows.copy() if self.code == 2 else self.rows / catch
        mean = share[:, self.first :].mean(axis=1)
        share[:, -1] = np.where(share[:, -1] > 0, share[:, -1], 0.001 * mean)
        return np.where(mean[:, None] > 0, share, 0)

    def selectivity(self, catch: Array, f: Array) -> Array:
        """By age, with a peak of 1, over the years that have a value; NaN if none has. For code 3, the last one's."""
        by_year = (self.share(np.where(catch > 0, catch, 1.0)) * (1 if self.code == 1 else f))[~np.isnan(self.observed)]
        total = np.zeros(catch.shape[1])
        total[self.first : self.last + 1] = (by_year if self.code == 4 else by_year[-1:]).sum(axis=0)[
            self.first : self.last + 1
        ]
        return np.asarray(total / (total.max() or np.nan))


@frozen(kw_only=True, eq=False)
class Problem:
    years: NDArray[np.int64]
    ages: NDArray[np.int64]
    catch: Array
    """Fish, [year, age]. A catch of zero is taken as one fish."""
    weight: Array
    """Kilograms, [year, age]."""
    spawning_fraction: Array
    spawning_time: float = 0.0
    surveys: Sequence[Survey]
    parameters: Sequence[Parameter]
    """In VPA-2BOX's order."""
    additive: bool = False
    survivors: bool = False
    vulnerability: tuple[int, float, int, int] = (0, 1.0, 0, 0)
    """Years, sd, and the first and last age."""
    recruitment: tuple[int, float] = (0, 1.0)
    curve_years: tuple[int, int] | None = None
    notes: tuple[str, ...] = ()


class Model:
    """A problem without its last `peel` years, as a function of the searched parameters, in logs where they can be."""

    def __init__(self, problem: Problem, peel: int = 0) -> None:
        self.problem, surveys, every = problem, problem.surveys, problem.parameters
        span, ages = problem.catch.shape
        count = span - peel
        if count < 4:
            raise InputError(f"there are {max(count, 0)} years of catches, but a VPA needs at least 4.")
        self.years, self.at_m = problem.years[:count], ages - 1 + span
        observed = np.array([np.log(one.observed[:count] / one.divisor) for one in surveys]).reshape(-1, count)
        self.observed, seen = observed, ~np.isnan(observed)
        if not seen.any():
            raise InputError("no index has a value in these years, so nothing tunes the VPA.")
        catch = np.where(problem.catch > 0, problem.catch, 1.0)
        self.catch = catch[:count]
        share = np.array([one.share(catch)[:count] for one in surveys])

        live = [np.ones(ages - 1), np.arange(span) < count, np.ones(ages), np.zeros(ages)]
        live += [np.array([1, 1, 0, 1, 1]) * (problem.curve_years is not None), seen.any(axis=1)]
        live += [np.hstack([seen, np.zeros((len(seen), peel))]).ravel()]
        used = np.flatnonzero(np.concatenate(live)[: len(every)]).tolist()
        priors = [k for k in used if every[k].prior_sd > 0]
        roots = [k if one.searched else one.copies for k, one in enumerate(every)]
        needed = used + [every[k].prior_on for k in priors if every[k].prior_on >= 0]
        self.positions = sorted({roots[k] for k in needed} - {-1})
        self.searched = [every[k] for k in self.positions]
        place = {position: k for k, position in enumerate(self.positions)}
        start, lower, upper = np.array([one[1:4] for one in self.searched]).reshape(-1, 3).T
        self.logged = (lower >= 0) & (start > 0)
        self.terminal = (np.array(self.positions) < ages - 1) & self.logged
        self.lower = self.to_x(np.where(self.logged & (lower == 0), 1e-7 * np.minimum(start, upper), lower))
        self.upper = self.to_x(upper)
        self.start = self.to_x(start).clip(self.lower, self.upper)

        first_age, (years, sd, young, old) = int(problem.ages[0]), problem.vulnerability
        curve, recruitment = (0, -1, 0), (min(problem.recruitment[0], count), problem.recruitment[1])
        if problem.curve_years is not None:
            first, last = (year - int(problem.years[0]) for year in problem.curve_years)
            curve, recruitment = (max(first, first_age), min(last, count - 1), first_age), (0, 1.0)
        young, old = max(young - first_age, 0), min(old - first_age, ages - 1)
        self.objective = Objective(
            catch=catch[:count],
            fecundity=problem.weight[:count] * problem.spawning_fraction / 1000,
            spawning_time=problem.spawning_time,
            indices=[(one.code, one.first, one.last) for one in surveys],
            timing=[one.timing for one in surveys],
            observed=observed,
            variance=[one.variance[:count] for one in surveys],
            share=share,
            weight=[one.weight[:count] for one in surveys],
            additive=problem.additive,
            start=[one.start for one in every],
            span=span,
            source=[place.get(root, -1) for root in roots],
            logged=self.logged,
            ratio_to=[one.ratio_to for one in every[: ages - 1]],
            survivors=problem.survivors,
            priors=np.reshape([(k, every[k].prior_on) for k in priors], (-1, 2)),
            prior_numbers=np.reshape([(every[k].start, every[k].prior_sd) for k in priors], (-1, 2)),
            vulnerability=(min(years, count), sd, young, old) if years > 1 else (0, 1.0, 0, 0),
            recruitment=recruitment,
            curve=curve,
        )

    def to_x(self, values: Array) -> Array:
        return np.where(self.logged, np.log(np.where(self.logged, values, 1)), values)

    def on_bound(self, x: Array) -> NDArray[np.bool_]:
        """Within 1% of a bound, as VPA-2BOX counts it."""
        near = np.where(self.logged, 0.01, 0.01 * np.abs(x))
        return np.asarray((x - self.lower <= near) | (self.upper - x <= near))

    @property
    def natural_mortality(self) -> Array:
        return self.objective.values[self.at_m : self.at_m + len(self.problem.ages)].copy()
