"""VPA-2BOX's control file, which names the other two."""

import re
import unicodedata
from pathlib import Path

import attrs

from fishframe_vpa.problem import Problem
from fishframe_vpa.two_box.data_file import read_data
from fishframe_vpa.two_box.lines import Lines
from fishframe_vpa.two_box.parameter_file import read_parameters


def read_control(path: Path) -> Problem:
    lines = Lines(path)
    lines.take("a title")
    data, parameters = _named(lines, "data file"), _named(lines, "parameter file")
    for what in ("results", "estimates", "spreadsheet", "tag"):
        lines.take(f"the name of the {what} file")
    if lines.numbers("the number of zones")[0] != 1:
        raise lines.error("two-box mixing is not supported: the number of zones must be 1.")
    lines.numbers("the mixing model")
    if lines.numbers("the switch for tag data")[0] > 0:
        raise lines.error("tag data are not supported: this switch must be 0.")
    for what in ("the seed", "the most restarts", "the restarts that must agree", "the spread of a simplex"):
        lines.numbers(what)
    scaled = lines.numbers("the switch for scaling the indices")[0] > 0
    cv = lines.numbers("the indices' CV")[0]
    if cv < 0 or cv == 999:
        raise lines.error(f"an index weighting of {cv:g} is not supported. Give one CV, or 0 for the data's own.")
    additive = lines.numbers("the kind of variance scaling")[0] > 0
    vulnerability = _penalty(lines, "the vulnerability penalty: years, sd, first age, last age", 4, 1)
    vulnerability_line = lines.number
    recruitment = _penalty(lines, "the recruitment penalty: years, sd", 2, 0)
    lines.numbers("the link between two stocks")
    curve = _penalty(lines, "the stock-recruit penalty: distribution, first year, last year", 3, 0)
    curve_line = lines.number
    if curve and curve[0] != 1:
        raise lines.error("only a lognormal stock-recruit penalty (1) is supported.")
    survivors = lines.whole(lines.numbers("the kind of terminal value")[0], "the kind of terminal value", 1, 2) == 2
    searched_q = lines.numbers("the switch for searching q")[0] > 0
    asked = [what for what in ("bootstrap", "retrospective") if lines and lines.numbers(f"the {what}")[0]]

    problem = read_data(data, scaled, cv)
    notes = problem.notes
    if "bootstrap" in asked:
        notes += ("The control file's bootstrap settings are not used. --method bootstrap runs one.",)
    if vulnerability:
        years, sd, young, old = vulnerability
        if max(young, problem.ages[0]) > min(old, problem.ages[-1]):
            raise lines.error(f"the data have no ages from {young:g} to {old:g}.", vulnerability_line)
        problem = attrs.evolve(problem, vulnerability=(int(years), sd, int(young), int(old)))
    if recruitment:
        problem = attrs.evolve(problem, recruitment=(int(recruitment[0]), recruitment[1]))
    if curve:
        if max(curve[1], problem.years[0] + problem.ages[0]) > min(curve[2], problem.years[-1]):
            raise lines.error(f"the data have no recruits from {curve[1]:g} to {curve[2]:g}.", curve_line)
        problem = attrs.evolve(problem, curve_years=(int(curve[1]), int(curve[2])))
        notes += (
            "The stock-recruit penalty is assumed to be on R = a SSB / (b + SSB), with its fifth parameter the sd of "
            "the log residuals' innovations. It has not been compared with VPA-2BOX's.",
        )
    problem = attrs.evolve(problem, additive=additive, survivors=survivors, notes=notes)
    return attrs.evolve(problem, parameters=read_parameters(parameters, problem, searched_q))


def _penalty(lines: Lines, what: str, count: int, off: int) -> list[float]:
    found = lines.numbers(what)
    if found[0] <= off:
        return []
    if lines.require(found, what, count)[1] <= 0:
        raise lines.error(f"the second number ({what}) must be above 0.")
    return found[:count]


def _named(lines: Lines, what: str) -> Path:
    """Where the line says, in any letter case, or else beside the control file."""
    text = lines.take(f"the name of the {what}")
    quoted = re.match(r"""['"\u2018\u201c]?([^'"\u2019\u201d]+)['"\u2019\u201d]""", text)
    name = (quoted[1] if quoted and (quoted.start(1) or "  " not in quoted[1]) else text.split()[0]).strip()
    parts = Path(name.replace("\\", "/")).parts or (name,)
    if len(name) > 1000 or max(len(part.encode()) for part in parts) > 255:
        raise lines.error(f"the name of the {what} was expected, but this is too long for one.")
    for tail in range(len(parts)):
        path = lines.path.parent
        for part in parts[tail:]:
            alike = [one for one in path.iterdir() if _folded(one.name) == _folded(part)] if path.is_dir() else []
            path = alike[0] if len(alike) == 1 else path / part
        if path.is_file():
            return path
    raise lines.error(f'the {what} "{name}" is not there, nor beside the control file. Correct the name.')


def _folded(name: str) -> str:
    """macOS stores an accent apart from its letter."""
    return unicodedata.normalize("NFC", name).lower()
