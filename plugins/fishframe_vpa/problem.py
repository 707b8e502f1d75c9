"""A VPA's data and parameters, however they were given, and the objective that they define.

The model is that of VPA-2BOX (Porch et al. 2001) for one stock. The kernel `vpa_objective` works back through
the cohorts and adds up the objective. This module prepares what the kernel is given.

The fields of `Parameter`, `Survey` and `Problem` are stored in fit.json under their names, so they cannot be renamed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fishframe import InputError
from fishframe_kernels.vpa_objective import Objective
from fishframe_vpa.schedules import Schedules

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]

FEWEST_YEARS = 4
RECENT_YEARS = slice(-4, -1)
"""The three years before the last. Reference points and projections take their mean weights and selectivity."""

NO_POSITION = -1
"""Stands for no parameter, wherever the position of one is expected."""
STOCK_RECRUIT_NAMES = (
    "most recruits",
    "SSB at half the most recruits",
    "unused",
    "autocorrelation",
    "sd of recruitment",
)
NO_VULNERABILITY_PENALTY = (0, 1.0, 0, 0)
NO_RECRUITMENT_PENALTY = (0, 1.0)
_NO_STOCK_RECRUIT_PENALTY = (0, -1, 0)

# VPA-2BOX's codes for the selectivity of an index.
FIXED_SELECTIVITY = 1
FRACTIONAL_CATCHES = 2
POWERS_RESTREPO = 3
"""From each year's own partial catch."""
BUTTERWORTH_GEROMONT = 4
"""From the partial catches of all years together."""

_PLUS_GROUP_SHARE = 0.001
"""A fleet that caught none of the plus group is given this multiple of its mean share, as in VPA-2BOX."""
_LOWEST_OVER_START = 1e-7
"""A lower bound of zero has no logarithm, so it is replaced by this multiple of the start."""
_NEAR_A_BOUND = 0.01


def without_zeros(catch: Array) -> Array:
    """A catch of zero or less is taken as one fish, as in VPA-2BOX."""
    return np.where(catch > 0, catch, 1.0)


class Parameter(NamedTuple):
    """One parameter, on its natural scale. A position counts from 0 in `Problem.parameters`."""

    name: str
    start: float
    lower: float = 0.0
    upper: float = np.inf
    searched: bool = False
    copies: int = NO_POSITION
    """The position of a searched parameter that it equals."""
    prior_sd: float = 0.0
    """The standard deviation of its prior, in logs. It has no prior if this is 0."""
    prior_on: int = NO_POSITION
    """The position of the parameter that its prior is centred on; by default it is centred on `start`."""
    ratio_to: int = NO_POSITION
    """For a fixed terminal value, the position of the F that it multiplies."""


@frozen(kw_only=True, eq=False)
class Survey:
    """One index of abundance, and how it is predicted."""

    name: str
    code: int
    """One of the four codes for its selectivity."""
    timing: float
    """Months into the year, or negative for the year's average."""
    first: int
    """The youngest age that it sees. The data's first age counts as 0."""
    last: int
    """The oldest age that it sees, counted in the same way."""
    observed: Array
    """By year, NaN where it is missing."""
    divisor: float = 1.0
    """The index is divided by this before it is fitted."""
    variance: Array
    """Of its logarithm, by year, before the variance scale is applied."""
    rows: Array
    """[year, age]: selectivities for code 1, shares of the catch for 2, and partial catches for 3 and 4."""
    weight: Array
    """[year, age]: what one fish adds to the index. It is 1 for an index of numbers."""

    @property
    def ages(self) -> slice:
        """The ages that it sees, as a slice of an axis of ages."""
        return slice(self.first, self.last + 1)

    def share(self, catch: Array) -> Array:
        """Its fleet's share of `catch`, [year, age]. For a fixed selectivity, it is that selectivity."""
        return _shares([self], catch)[0, ...]


def _shares(surveys: Sequence[Survey], catch: Array) -> Array:
    """`Survey.share` of each survey, [index, year, age]."""
    rows = np.array([survey.rows for survey in surveys], dtype=float)
    codes = np.array([survey.code for survey in surveys])[:, None, None]
    shares = np.where(codes == FRACTIONAL_CATCHES, rows, rows / catch)
    totals = [share[:, survey.first :].sum(axis=1) for share, survey in zip(shares, surveys, strict=True)]
    age_counts = [[catch.shape[1] - survey.first] for survey in surveys]
    mean_shares = np.divide(totals, age_counts)
    shares[..., -1] = np.where(shares[..., -1] > 0, shares[..., -1], _PLUS_GROUP_SHARE * mean_shares)
    shares[~(mean_shares > 0)] = 0
    return np.where(codes == FIXED_SELECTIVITY, rows, shares)


@frozen(kw_only=True, eq=False)
class Problem:
    """All that defines one VPA."""

    years: NDArray[np.int64]
    ages: NDArray[np.int64]
    """The last is the plus group."""
    catch: Array
    """Fish, [year, age]. A catch of zero is taken as one fish."""
    weight: Array
    """Kilograms, [year, age]."""
    spawning_fraction: Array
    """By age."""
    spawning_time: float = 0.0
    """Months into the year, or negative for the year's average."""
    surveys: Sequence[Survey]
    parameters: Sequence[Parameter]
    """In VPA-2BOX's order:

    - a terminal value for each age below the plus group;
    - an F-ratio for each year, which is the plus group's F over that of the age below;
    - M for each age;
    - a mixing rate for each age, which is not used with one stock;
    - the five values of `STOCK_RECRUIT_NAMES`;
    - a variance scale for each index;
    - only if q is searched, a q for each index and year, with the year varying fastest.
    """
    additive: bool = False
    """Whether the square of a variance scale is added to the index's variance. Otherwise it multiplies it."""
    survivors: bool = False
    """Whether the terminal values are survivors. Otherwise they are F."""
    vulnerability: tuple[int, float, int, int] = NO_VULNERABILITY_PENALTY
    """The penalty on changes in the last years' selectivity: its years, its sd, and its first and last age."""
    recruitment: tuple[int, float] = NO_RECRUITMENT_PENALTY
    """The penalty on changes in the last years' recruitment: its years and its sd."""
    curve_years: tuple[int, int] | None = None
    """The first and last year of the stock-recruit penalty, if there is one."""
    notes: tuple[str, ...] = ()
    schedules: Schedules | None = None
    """If there are any, they take the place of the M in `parameters`, `spawning_fraction` and `spawning_time`."""
    assumptions: tuple[str, ...] = ()
    """What was assumed in reading the data."""


class Model:
    """A problem without its last `peel` years, as a function of x.

    x holds the searched parameters, in logs where they can be. `objective(x)` gives the objective and its gradient.
    It also overwrites the objective's arrays, such as F and the numbers, so the model is always "at" its latest x.

    Attributes
    ----------
    years, catch, schedules
        Those of the problem, without the peeled years. The catch has no zeros.
    observed
        The logs of the scaled indices, [index, year], with NaN where one is missing.
    positions, searched
        For each element of x, its position among the problem's parameters, and that parameter.
    logged, terminal
        For each element of x, whether it is a logarithm, and whether it is the logarithm of a terminal value.
    start, lower, upper
        On the scale of x.
    """

    def __init__(self, problem: Problem, peel: int = 0) -> None:
        year_count = len(problem.years) - peel
        if year_count < FEWEST_YEARS:
            cause = f"there are {max(year_count, 0)} years of catches, but a VPA needs at least {FEWEST_YEARS}."
            raise InputError(cause)
        self.problem = problem
        self.years = problem.years[:year_count]
        self.catch = without_zeros(problem.catch)[:year_count]
        self.schedules = None if problem.schedules is None else problem.schedules.in_years(slice(year_count))

        scaled_indices = [survey.observed[:year_count] / survey.divisor for survey in problem.surveys]
        self.observed = np.log(scaled_indices).reshape(-1, year_count)
        has_value = ~np.isnan(self.observed)
        if not has_value.any():
            raise InputError("no index has a value in these years, so nothing tunes the VPA.")

        self._shares = _shares(problem.surveys, without_zeros(problem.catch))[:, :year_count]

        in_use = _positions_in_use(problem, has_value)
        with_prior = [position for position in in_use if problem.parameters[position].prior_sd > 0]
        prior_centres = [problem.parameters[position].prior_on for position in with_prior]
        sources = _sources(problem.parameters)
        needed = {sources[position] for position in in_use + prior_centres if position != NO_POSITION}
        self.positions = sorted(needed - {NO_POSITION})
        self.searched = [problem.parameters[position] for position in self.positions]

        start = np.array([parameter.start for parameter in self.searched], dtype=float)
        lower = np.array([parameter.lower for parameter in self.searched], dtype=float)
        upper = np.array([parameter.upper for parameter in self.searched], dtype=float)
        self.logged = (lower >= 0) & (start > 0)
        self.terminal = (np.array(self.positions) < len(problem.ages) - 1) & self.logged
        lower = np.where(self.logged & (lower == 0), _LOWEST_OVER_START * np.minimum(start, upper), lower)
        self.lower = self.to_x(lower)
        self.upper = self.to_x(upper)
        self.start = self.to_x(start).clip(self.lower, self.upper)
        self.objective = self._build_objective(sources, with_prior)

    def to_x(self, values: Array) -> Array:
        """The searched parameters on the scale of x, from their natural scale."""
        # The inner `where` keeps values of zero or less from the logarithm.
        return np.where(self.logged, np.log(np.where(self.logged, values, 1)), values)

    def value_at(self, x: Array) -> float:
        """The objective. The model is left at x."""
        return self.objective.value(x)

    def gradient_at(self, x: Array) -> Array:
        """The objective's gradient. The model is left at x."""
        return self.objective(x)[1]

    def on_bound(self, x: Array) -> Flags:
        """Which elements of x are within 1% of a bound, as VPA-2BOX counts it."""
        margin = np.where(self.logged, _NEAR_A_BOUND, _NEAR_A_BOUND * np.abs(x))
        return np.asarray((x - self.lower <= margin) | (self.upper - x <= margin))

    @property
    def natural_mortality(self) -> Array:
        """By age, at the latest x. If it differs by year, this is its recent mean."""
        if self.schedules is not None:
            return np.asarray(self.schedules.natural_mortality[RECENT_YEARS].mean(axis=0))
        return self.objective.values[self._positions_of_m].copy()

    @property
    def catch_weight(self) -> Array:
        """Kilograms, [year, age]."""
        return self.problem.weight[: len(self.years)] if self.schedules is None else self.schedules.catch_weight

    def ssb(self) -> Array:
        """Tonnes by year, at the latest x."""
        if self.schedules is None:
            return self.objective.spawn()
        return self.schedules.ssb(self.objective.numbers[:-1], self.objective.f)

    def index_selectivity(self) -> Array:
        """[index, age] at the latest x, with a peak of 1. It is NaN for an index that has no value in any year.

        For code 4 it is from all the years that have a value. For the other codes it is from the last of them.
        """
        surveys = self.problem.surveys
        codes = np.array([survey.code for survey in surveys])[:, None]
        has_value = ~np.isnan(self.observed)
        is_last_value = has_value & (has_value[:, ::-1].cumsum(axis=1)[:, ::-1] == 1)
        is_counted = np.where(codes == BUTTERWORTH_GEROMONT, has_value, is_last_value)
        by_year = np.where(codes[..., None] == FIXED_SELECTIVITY, self._shares, self._shares * self.objective.f)
        totals = np.where(is_counted[..., None], by_year, 0).sum(axis=1)

        selectivity = np.zeros_like(totals)
        for position, survey in enumerate(surveys):
            selectivity[position, survey.ages] = totals[position, survey.ages]
        peaks = selectivity.max(axis=1, keepdims=True)
        return np.asarray(selectivity / np.where(peaks == 0, np.nan, peaks))

    @property
    def _positions_of_m(self) -> slice:
        age_count = len(self.problem.ages)
        first = age_count - 1 + len(self.problem.years)
        return slice(first, first + age_count)

    def _extra_m(self) -> Array | None:
        """What each year's M adds to that among the parameters."""
        if self.schedules is None:
            return None
        by_age = [parameter.start for parameter in self.problem.parameters[self._positions_of_m]]
        return np.asarray(self.schedules.natural_mortality - by_age)

    def _build_objective(self, sources: list[int], with_prior: list[int]) -> Objective:
        problem = self.problem
        surveys = problem.surveys
        parameters = problem.parameters
        year_count = len(self.years)
        place_in_x = {position: place for place, position in enumerate(self.positions)}
        priors = [(position, parameters[position].prior_on) for position in with_prior]
        prior_numbers = [(parameters[position].start, parameters[position].prior_sd) for position in with_prior]
        return Objective(
            catch=self.catch,
            fecundity=problem.weight[:year_count] * problem.spawning_fraction / 1000,  # tonnes
            spawning_time=problem.spawning_time,
            indices=[(survey.code, survey.first, survey.last) for survey in surveys],
            timing=[survey.timing for survey in surveys],
            observed=self.observed,
            variance=[survey.variance[:year_count] for survey in surveys],
            share=self._shares,
            weight=[survey.weight[:year_count] for survey in surveys],
            additive=problem.additive,
            start=[parameter.start for parameter in parameters],
            span=len(problem.years),
            source=[place_in_x.get(source, NO_POSITION) for source in sources],
            logged=self.logged,
            ratio_to=[parameter.ratio_to for parameter in parameters[: len(problem.ages) - 1]],
            survivors=problem.survivors,
            priors=np.reshape(priors, (-1, 2)),
            prior_numbers=np.reshape(prior_numbers, (-1, 2)),
            vulnerability=_vulnerability_penalty(problem, year_count),
            recruitment=_recruitment_penalty(problem, year_count),
            curve=_stock_recruit_penalty(problem, year_count),
            extra_m=self._extra_m(),
        )


def _positions_in_use(problem: Problem, has_value: Flags) -> list[int]:
    """The parameters that the objective depends on. `has_value` is [index, year], without the peeled years."""
    index_count, year_count = has_value.shape
    age_count = len(problem.ages)
    all_years = len(problem.years)

    terminal_values = np.ones(age_count - 1, dtype=bool)
    f_ratios = np.arange(all_years) < year_count
    natural_mortality = np.ones(age_count, dtype=bool)
    mixing_rates = np.zeros(age_count, dtype=bool)
    stock_recruit = [problem.curve_years is not None and name != "unused" for name in STOCK_RECRUIT_NAMES]
    variance_scales = has_value.any(axis=1)
    q = np.zeros((index_count, all_years), dtype=bool)
    q[:, :year_count] = has_value

    in_use = np.concatenate(
        [terminal_values, f_ratios, natural_mortality, mixing_rates, stock_recruit, variance_scales, q.ravel()]
    )
    # A problem whose q is not searched has no parameters for it.
    positions: list[int] = np.flatnonzero(in_use[: len(problem.parameters)]).tolist()
    return positions


def _sources(parameters: Sequence[Parameter]) -> list[int]:
    """For each parameter, the position of the searched one whose value it takes. A fixed parameter has none."""
    return [position if parameter.searched else parameter.copies for position, parameter in enumerate(parameters)]


def _vulnerability_penalty(problem: Problem, year_count: int) -> tuple[int, float, int, int]:
    """Its years, its sd, and its first and last age, with the data's first age as 0."""
    years, sd, youngest, oldest = problem.vulnerability
    if years <= 1:
        return NO_VULNERABILITY_PENALTY
    first_age = int(problem.ages[0])
    return min(years, year_count), sd, max(youngest - first_age, 0), min(oldest - first_age, len(problem.ages) - 1)


def _recruitment_penalty(problem: Problem, year_count: int) -> tuple[int, float]:
    """Its years and its sd. A stock-recruit penalty replaces it, as in VPA-2BOX."""
    if problem.curve_years is not None:
        return NO_RECRUITMENT_PENALTY
    years, sd = problem.recruitment
    return min(years, year_count), sd


def _stock_recruit_penalty(problem: Problem, year_count: int) -> tuple[int, int, int]:
    """Its first and last year, with the data's first year as 0, and the age of the recruits."""
    if problem.curve_years is None:
        return _NO_STOCK_RECRUIT_PENALTY
    first, last = (year - int(problem.years[0]) for year in problem.curve_years)
    # Earlier recruits were spawned before the data begin.
    recruit_age = int(problem.ages[0])
    return max(first, recruit_age), min(last, year_count - 1), recruit_age
