"""VPA-2BOX's parameter file.

Each row is a lower bound, a start, an upper bound, a method and an sd. "$ n" in front of a row repeats it n times.
The rows have no names, and are known by their order alone.
"""

from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from fishframe import InputError
from fishframe_vpa.problem import NO_POSITION, STOCK_RECRUIT_NAMES, Parameter, Problem
from fishframe_vpa.two_box.lines import Lines, leading_numbers


class _Method(Enum):
    """How a parameter is estimated. All but the first are searched."""

    FIXED = auto()
    NO_PRIOR = auto()
    PRIOR_ON_START = auto()
    RANDOM_WALK = auto()
    """Its prior is centred on the parameter just before it."""
    PRIOR_ON_EARLIER = auto()
    """Its prior is centred on the latest parameter that has another method."""


_FIXED_CODE = 0
_METHOD_OF_CODE = {
    _FIXED_CODE: _Method.FIXED,
    1: _Method.NO_PRIOR,
    2: _Method.PRIOR_ON_START,
    0.3: _Method.PRIOR_ON_START,
    3: _Method.RANDOM_WALK,
    0.1: _Method.RANDOM_WALK,
    4: _Method.PRIOR_ON_EARLIER,
    0.2: _Method.PRIOR_ON_EARLIER,
}
_COPY_OF_LATEST_CODE = -0.1
"""A copy of the latest searched parameter. A code of -n is a copy of the parameter at position n, counted from 1."""
_RATIOS_ARE_BELOW = 10
"""VPA-2BOX takes a fixed terminal value below this as a ratio to the F at another age."""

_MOST_REPEATS = 100_000
_MOST_ROWS = 1_000_000
_MOST_SEARCHED = 2000


class _Row(NamedTuple):
    line: int
    lower: float
    start: float
    upper: float
    code: float
    sd: float
    """For a fixed terminal value, this column holds an age instead."""


def read_parameters(path: Path, problem: Problem, searched_q: bool) -> list[Parameter]:
    """The parameters of a problem that so far has only its data."""
    groups = _names_by_group(problem, searched_q)
    names = [name for group in groups.values() for name in group]
    lines = Lines(path)
    rows = _read_rows(lines, len(names))

    allowed_counts = [len(names)]
    if not searched_q:
        # A file may keep its values of q while the control file has no use for them.
        allowed_counts.append(len(names) + len(problem.surveys) * len(problem.years))
    if len(rows) not in allowed_counts:
        expected = ", ".join(f"{len(group)} {kind}" for kind, group in groups.items() if group)
        raise lines.error(f"there are {len(rows)} parameters, but {len(names)} were expected: {expected}.")

    parameters = _ParameterBuilder(lines, problem, names, rows[: len(names)]).build()
    searched_count = sum(parameter.searched for parameter in parameters)
    if searched_count > _MOST_SEARCHED:
        raise lines.error(f"{searched_count:,} parameters are searched, but the limit is {_MOST_SEARCHED:,}.")
    return parameters


def _names_by_group(problem: Problem, searched_q: bool) -> dict[str, list[str]]:
    """The names of the parameters, in the file's order."""
    ages = problem.ages
    indices = range(1, len(problem.surveys) + 1)
    terminal_value = "survivors" if problem.survivors else "terminal F"
    groups = {
        "terminal values": [f"{terminal_value}, age {age}" for age in ages[:-1]],
        "F-ratios": [f"F-ratio, {year}" for year in problem.years],
        "values of M": [f"M, age {age}" for age in ages],
        "mixing rates": [f"mixing rate, age {age}" for age in ages],
        "stock-recruit values": list(STOCK_RECRUIT_NAMES),
        "variance scales": [f"variance scale, index {index}" for index in indices],
    }
    if searched_q:
        groups["values of q"] = [f"q, index {index}, {year}" for index in indices for year in problem.years]
    return groups


def _read_rows(lines: Lines, expected_count: int) -> list[_Row]:
    """A row for each parameter, with the repeats written out."""
    columns = "lower bound, start, upper bound, method, sd"
    rows: list[_Row] = []
    while lines:
        text = lines.take("a parameter")
        numbers = leading_numbers(text.removeprefix("$"))
        if text.startswith("$"):
            lines.require(numbers, f"repeats, {columns}", 6)
            repeats = lines.whole(numbers.pop(0), "the number of repeats", 0, _MOST_REPEATS)
        else:
            lines.require(numbers, columns, 5)
            repeats = 1
        rows += [_Row(lines.number, *numbers[:5])] * repeats
        if len(rows) > _MOST_ROWS:
            raise lines.error(f"there are over a million parameters by now, but {expected_count} were expected.")
    return rows


class _ParameterBuilder:
    """Turns the rows into parameters in order, since a row may refer to those before it."""

    def __init__(self, lines: Lines, problem: Problem, names: list[str], rows: list[_Row]) -> None:
        self._lines = lines
        self._problem = problem
        self._names = names
        self._rows = rows
        self._terminal_count = len(problem.ages) - 1
        self._parameters: list[Parameter] = []
        self._latest_searched = NO_POSITION
        self._latest_of_another_method = NO_POSITION

    def build(self) -> list[Parameter]:
        for position, row in enumerate(self._rows):
            parameter = self._parameter(position, row)
            self._check_start(position, parameter)
            self._parameters.append(parameter)
            if parameter.searched:
                self._latest_searched = position
            if _METHOD_OF_CODE.get(row.code) is not _Method.PRIOR_ON_EARLIER:
                self._latest_of_another_method = position
        return self._parameters

    def _error(self, position: int, cause: str) -> InputError:
        return self._lines.error(cause, self._rows[position].line)

    def _parameter(self, position: int, row: _Row) -> Parameter:
        name = self._names[position]
        parameter = Parameter(name, row.start, row.lower, row.upper)
        if row.code == _COPY_OF_LATEST_CODE:
            if self._latest_searched == NO_POSITION:
                raise self._error(position, f"{name} copies an earlier searched parameter, but there is none.")
            return self._as_copy(position, parameter, self._latest_searched)
        if row.code < 0 and row.code == int(row.code):
            return self._as_copy(position, parameter, int(-row.code) - 1)

        method = _METHOD_OF_CODE.get(row.code)
        if method is None:
            cause = f"the method of {name} is {row.code:g}, but must be 0 to 4, -0.1, or -position."
            raise self._error(position, cause)
        if method is not _Method.FIXED:
            return self._as_searched(position, parameter, method)
        if position < self._terminal_count:
            return self._as_fixed_terminal_value(position, parameter)
        return parameter

    def _as_copy(self, position: int, parameter: Parameter, original: int) -> Parameter:
        if original < position and self._parameters[original].searched:
            return parameter._replace(copies=original, start=self._parameters[original].start)
        if original < len(self._rows) and self._rows[original].code == _FIXED_CODE:
            return parameter._replace(start=self._rows[original].start)
        cause = f"{parameter.name} copies number {original + 1}, which must be fixed, or searched earlier."
        raise self._error(position, cause)

    def _as_searched(self, position: int, parameter: Parameter, method: _Method) -> Parameter:
        name = parameter.name
        may_be_negative = name == "autocorrelation"
        if parameter.upper <= parameter.lower or (parameter.upper <= 0 and not may_be_negative):
            raise self._error(position, f"the upper bound of {name} must be above both its lower bound and 0.")
        if method is _Method.NO_PRIOR:
            return parameter._replace(searched=True)

        if method is _Method.PRIOR_ON_START:
            centre = NO_POSITION
            has_centre = True
        else:
            centre = position - 1 if method is _Method.RANDOM_WALK else self._latest_of_another_method
            has_centre = centre >= 0 and self._parameters[centre].start > 0
        sd = self._rows[position].sd
        if sd <= 0 or parameter.start <= 0 or not has_centre:
            raise self._error(position, f"the prior of {name} needs a centre and an sd that are above 0.")
        return parameter._replace(searched=True, prior_sd=sd, prior_on=centre)

    def _as_fixed_terminal_value(self, position: int, parameter: Parameter) -> Parameter:
        """Fixed survivors are a number of fish. A fixed terminal F is a ratio to the F at another age."""
        name = parameter.name
        is_ratio = parameter.start < _RATIOS_ARE_BELOW
        if self._problem.survivors and not is_ratio:
            return parameter
        if self._problem.survivors or not is_ratio:
            raise self._error(position, f"a fixed value of {parameter.start:g} is not supported for {name}.")

        other_age = self._rows[position].sd
        other = int(other_age) - int(self._problem.ages[0])
        is_terminal_age = other_age == int(other_age) and 0 <= other < self._terminal_count
        # Ratios are worked out youngest first, so one to a fixed value at the same or an older age has no F to use.
        if not is_terminal_age or (other >= position and self._rows[other].code == _FIXED_CODE):
            raise self._error(
                position,
                f"{name} is fixed, and so is a ratio to the F at the age in the last column, {other_age:g}. "
                "That age must be below the plus group, and searched or younger.",
            )
        return parameter._replace(ratio_to=other)

    def _check_start(self, position: int, parameter: Parameter) -> None:
        name = parameter.name
        if name.startswith("mixing") and (parameter.start or parameter.searched):
            raise self._error(position, "two-box mixing is not supported: mixing rates must be fixed at 0.")
        is_terminal_or_f_ratio = position < self._terminal_count + len(self._problem.years)
        if parameter.start <= 0 and (is_terminal_or_f_ratio or name.startswith("M, ")):
            raise self._error(position, f"{name} starts at {parameter.start:g}, but must be above 0.")
