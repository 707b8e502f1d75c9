"""VPA-2BOX's control file, which has one item a line. It names the data file and the parameter file."""

import re
import unicodedata
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import attrs

from fishframe import option
from fishframe_vpa.problem import Problem
from fishframe_vpa.two_box.data_file import read_data
from fishframe_vpa.two_box.lines import Lines
from fishframe_vpa.two_box.parameter_file import read_parameters

# VPA-2BOX's codes.
_VARIANCE_FROM_RESIDUALS = 999
_LOGNORMAL = 1
_SURVIVORS = 2

_QUOTED_NAME = re.compile(r"""(?P<opening>['"\u2018\u201c]?)(?P<name>[^'"\u2019\u201d]+)['"\u2019\u201d]""")
"""The quotes may be straight or curly. Real files sometimes lack the opening one."""
_LONGEST_PATH = 1000
_LONGEST_FILE_NAME = 255
"""In bytes."""


class _Penalty(NamedTuple):
    """The numbers on the line of a penalty that is switched on."""

    numbers: list[float]
    line: int


class _Control(NamedTuple):
    """The items of the file that are used."""

    data_file: Path
    parameter_file: Path
    results_name: str
    scales_indices: bool
    index_cv: float
    additive_variance: bool
    vulnerability_penalty: _Penalty | None
    recruitment_penalty: _Penalty | None
    stock_recruit_penalty: _Penalty | None
    survivors: bool
    searches_q: bool
    asks_for_bootstrap: bool
    retrospective_years: int


def read_control(path: Path, *, is_for_fit: bool = True) -> Problem:
    """The problem that this control file and its two other files describe.

    With `is_for_fit`, its notes may name options of `fit`.
    """
    lines = Lines(path)
    control = _read_items(lines)
    problem = read_data(control.data_file, control.scales_indices, control.index_cv)
    problem = attrs.evolve(
        _with_penalties(problem, control, lines),
        additive=control.additive_variance,
        survivors=control.survivors,
        notes=(*_notes(control, is_for_fit), *problem.notes),
    )
    return attrs.evolve(problem, parameters=read_parameters(control.parameter_file, problem, control.searches_q))


def results_file_of(path: Path) -> Path | None:
    """The results file that this control file names, if it is beside it or in just one folder there.

    A folder with its own copy of the data file holds another run, so it is passed over.
    """
    control = _read_items(Lines(path))
    name = PureWindowsPath(control.results_name).name
    folder = path.parent
    # The comparison is an extra, so a name or a folder that the system refuses does not stop the fit.
    with suppress(OSError):
        if _entry_of(folder, name).is_file():
            return _entry_of(folder, name)
        subfolders = [entry for entry in folder.iterdir() if entry.is_dir()]
        files = [
            _entry_of(subfolder, name)
            for subfolder in subfolders
            if _entry_of(subfolder, name).is_file() and not _entry_of(subfolder, control.data_file.name).exists()
        ]
        if len(files) == 1:
            return files[0]
    return None


def _read_items(lines: Lines) -> _Control:
    """Read the items in the file's order, and refuse those that are not supported."""
    lines.take("a title")
    data_file = _read_file_name(lines, "data file")
    parameter_file = _read_file_name(lines, "parameter file")
    results_name = _name_in(lines.take("the name of the results file"))
    for unused_file in ("estimates", "spreadsheet", "tag"):
        lines.take(f"the name of the {unused_file} file")

    if lines.first_number("the number of zones") != 1:
        raise lines.error("two-box mixing is not supported: the number of zones must be 1.")
    lines.numbers("the mixing model")
    if lines.first_number("the switch for tag data") > 0:
        raise lines.error("tag data are not supported: this switch must be 0.")
    # These steer VPA-2BOX's own search.
    for unused_item in ("the seed", "the most restarts", "the restarts that must agree", "the spread of a simplex"):
        lines.numbers(unused_item)

    scales_indices = lines.first_number("the switch for scaling the indices") > 0
    cv = lines.first_number("the indices' CV")
    if cv < 0 or cv == _VARIANCE_FROM_RESIDUALS:
        raise lines.error(f"an index weighting of {cv:g} is not supported. Give one CV, or 0 for the data's own.")
    additive_variance = lines.first_number("the kind of variance scaling") > 0

    vulnerability = _read_penalty(
        lines, "the vulnerability penalty: years, sd, first age, last age", count=4, on_above=1
    )
    recruitment = _read_penalty(lines, "the recruitment penalty: years, sd", count=2)
    lines.numbers("the link between two stocks")
    stock_recruit = _read_penalty(lines, "the stock-recruit penalty: distribution, first year, last year", count=3)
    if stock_recruit is not None and stock_recruit.numbers[0] != _LOGNORMAL:
        raise lines.error("only a lognormal stock-recruit penalty (1) is supported.")

    survivors = lines.whole_number("the kind of terminal value", 1, 2) == _SURVIVORS
    searches_q = lines.first_number("the switch for searching q") > 0
    # The file may end before either of the last two items.
    asks_for_bootstrap = False
    if lines:
        asks_for_bootstrap = lines.first_number("the bootstrap") != 0
    retrospective_years = 0
    if lines:
        retrospective_years = int(lines.first_number("the retrospective"))
    return _Control(
        data_file=data_file,
        parameter_file=parameter_file,
        results_name=results_name,
        scales_indices=scales_indices,
        index_cv=cv,
        additive_variance=additive_variance,
        vulnerability_penalty=vulnerability,
        recruitment_penalty=recruitment,
        stock_recruit_penalty=stock_recruit,
        survivors=survivors,
        searches_q=searches_q,
        asks_for_bootstrap=asks_for_bootstrap,
        retrospective_years=retrospective_years,
    )


def _read_penalty(lines: Lines, what: str, count: int, on_above: int = 0) -> _Penalty | None:
    """A penalty is on if its first number is above `on_above`. Only then does it need all `count` numbers."""
    numbers = lines.numbers(what)
    if numbers[0] <= on_above:
        return None
    lines.require(numbers, what, count)
    if numbers[1] <= 0:
        raise lines.error(f"the second number ({what}) must be above 0.")
    return _Penalty(numbers[:count], lines.number)


def _with_penalties(problem: Problem, control: _Control, lines: Lines) -> Problem:
    """Add the penalties that are on. One that covers none of the data's ages or years is refused."""
    ages = problem.ages
    years = problem.years
    if control.vulnerability_penalty is not None:
        linked_years, sd, youngest, oldest = control.vulnerability_penalty.numbers
        if max(youngest, ages[0]) > min(oldest, ages[-1]):
            cause = f"the data have no ages from {youngest:g} to {oldest:g}."
            raise lines.error(cause, control.vulnerability_penalty.line)
        problem = attrs.evolve(problem, vulnerability=(int(linked_years), sd, int(youngest), int(oldest)))
    if control.recruitment_penalty is not None:
        linked_years, sd = control.recruitment_penalty.numbers
        problem = attrs.evolve(problem, recruitment=(int(linked_years), sd))
    if control.stock_recruit_penalty is not None:
        _, first_year, last_year = control.stock_recruit_penalty.numbers
        first_year_with_known_parents = years[0] + ages[0]
        if max(first_year, first_year_with_known_parents) > min(last_year, years[-1]):
            cause = f"the data have no recruits from {first_year:g} to {last_year:g}."
            raise lines.error(cause, control.stock_recruit_penalty.line)
        problem = attrs.evolve(problem, curve_years=(int(first_year), int(last_year)))
    return problem


def _notes(control: _Control, is_for_fit: bool) -> tuple[str, ...]:
    notes = []
    if control.asks_for_bootstrap:
        remedy = f" {option('method', 'bootstrap')} runs one." if is_for_fit else ""
        notes.append(f"The control file's bootstrap settings are not used.{remedy}")
    if control.retrospective_years > 0:
        remedy = f" {option('retrospective', control.retrospective_years)} runs one." if is_for_fit else ""
        notes.append(f"The control file's retrospective setting is not used.{remedy}")
    if control.stock_recruit_penalty is not None and control.recruitment_penalty is not None:
        notes.append("The recruitment penalty is not used: the stock-recruit penalty replaces it, as in VPA-2BOX.")
    if control.stock_recruit_penalty is not None:
        notes.append(
            "The stock-recruit penalty is assumed to be on R = a SSB / (b + SSB), with its fifth parameter the sd of "
            "the log residuals' innovations. It has not been compared with VPA-2BOX's."
        )
    return tuple(notes)


def _read_file_name(lines: Lines, what: str) -> Path:
    """The file that the next line names. It is where the line says, in any letter case, or beside the control file."""
    name = _name_in(lines.take(f"the name of the {what}"))
    parts = Path(name.replace("\\", "/")).parts or (name,)
    if len(name) > _LONGEST_PATH or max(len(part.encode()) for part in parts) > _LONGEST_FILE_NAME:
        raise lines.error(f"the name of the {what} was expected, but this is too long for one.")
    # The path may be from another computer, so its leading folders are dropped one by one.
    for dropped in range(len(parts)):
        path = lines.path.parent
        for part in parts[dropped:]:
            path = _entry_of(path, part)
        if path.is_file():
            return path
    raise lines.error(f'the {what} "{name}" is not there, nor beside the control file. Correct the name.')


def _name_in(text: str) -> str:
    """The quoted name that a line starts with, or else its first word."""
    quoted = _QUOTED_NAME.match(text)
    # Without an opening quote, a wide gap means that the closing one belongs to a remark after the name.
    if quoted and (quoted["opening"] or "  " not in quoted["name"]):
        return quoted["name"].strip()
    return text.split()[0]


def _entry_of(folder: Path, name: str) -> Path:
    """The folder's entry with this name in any letter case, if there is just one; otherwise the name as it is."""
    if folder.is_dir():
        matches = [entry for entry in folder.iterdir() if _comparable(entry.name) == _comparable(name)]
        if len(matches) == 1:
            return matches[0]
    return folder / name


def _comparable(name: str) -> str:
    """The name in lower case. macOS stores an accent apart from its letter, so the two are joined."""
    return unicodedata.normalize("NFC", name).lower()
