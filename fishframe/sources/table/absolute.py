"""Turning a table's SSB and F into ratios, by the user's reference points or by those in its own columns."""

import re
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.options import option, option_place
from fishframe.base.wording import counted, listed
from fishframe.sources.references import References, require_near_f, require_near_ssb
from fishframe.sources.table.owners_headings import ABSOLUTE_ROLES
from fishframe.tables.headings import THOUSAND_TONNES, plain, stem
from fishframe.tables.numbers import StoredNumber
from fishframe.tables.user_table import UserTable

_REFERENCE_HEADINGS = {
    "stock": re.compile("(msybtrigger|btrigger|s?sbmsy|bmsy)(m?t)?"),
    "harvest": re.compile("fmsy(1yr)?"),
}
# In these patterns, {} stands for the stem of the quantity's own heading.
_STANDARD_ERROR = "(se|sd){0}|{0}(se|sd)"
_LOWER = "(low|lower|lo){0}|{0}(lo|low|lower|lwr|lci)"
_UPPER = "(high|upper|hi){0}|{0}(hi|high|upper|upr|uci)"

# ICES's Stock Assessment Graphs say in columns of their own what a series and its interval are.
_DESCRIPTION = "{0}description"
_UNITS = "{0}units?"
_INTERVAL = "confidenceintervaldefinition"
_USUAL_DESCRIPTIONS = {"stock": re.compile(".*(ssb|spawning.*)|"), "harvest": re.compile("f|fbar|")}
_VAGUE_SYMBOLS = {"stock": "Stock size", "harvest": "Fishing pressure"}
_SCORES = {"2sd": 2.0, "2se": 2.0, "sd": 1.0, "se": 1.0}
_LEVEL = re.compile(r"(?:0[.,])?(50|80|90|95|99)%?(?: ?ci)?")
_USUAL_LEVEL = 95
_TONNES = ("", "t", "mt", "tons", "tonnes")


class _Reference(NamedTuple):
    values: Array | float
    name: str | None
    """The heading of its column. It is None for the user's own number."""


def make_ratio(table: UserTable, ratio: str, references: References, notes: list[str]) -> str:
    """Divide the column `ratio` by its reference point, and give it its standard error. Return its basis."""
    role = ABSOLUTE_ROLES[ratio]
    heading = table.headings[ratio]
    if table.remark(ratio).lower() in ("log", "ln", "%"):
        raise table.error(f'has the heading "{heading}", but that column must be {role.upper()} itself.')
    values = table.numbers(ratio)
    table.require(ratio, ~(values < 0), "must be at least 0")
    table.record(ratio, role)
    symbol = _symbol(table, ratio, notes)
    reference = _reference(table, ratio, references, values, notes)
    divisor = reference.values
    if ratio == "stock":
        divisor = divisor / _size_of_unit(table, reference, notes)
    if ratio == "stock" and reference.name is None:
        tonnes = values / divisor * references.multiple
        require_near_ssb(references.multiple, tonnes, option_place("stock_reference"))
    if ratio == "harvest" and reference.name is None:
        require_near_f(references.f_value, values, option_place("harvest_reference"))

    errors = _standard_errors(table, ratio, values, notes)
    _store(table, ratio, values / divisor, heading)
    if errors is not None:
        _store(table, f"{ratio}_se", errors / divisor, f"the error of {heading}")
    if reference.name is not None:
        return f"{symbol}/{reference.name}"
    return references.stock_basis(symbol) if ratio == "stock" else references.harvest_basis(symbol)


def _store(table: UserTable, name: str, values: Array, heading: str) -> None:
    """The heading loses its unit, which a ratio does not have."""
    table.columns[name] = ["" if np.isnan(value) else StoredNumber(value) for value in values.tolist()]
    table.headings[name] = _without_remark(heading)


def _without_remark(heading: str) -> str:
    return re.split(r"[(\[]", heading)[0].strip() or plain(heading)


def _column_like(table: UserTable, pattern: str, ratio: str) -> str | None:
    pattern = pattern.format(re.escape(table.stem(ratio)))
    return next((name for name in table.columns if re.fullmatch(pattern, table.stem(name))), None)


def _take(table: UserTable, name: str, role: str) -> None:
    """Take out a column that has done its job."""
    table.record(name, role)
    del table.columns[name]


def _only_cell(table: UserTable, name: str | None) -> str:
    """What a column of descriptions says, which must be the same in every row that says anything."""
    if name is None:
        return ""
    cells = list(dict.fromkeys(cell for cell in table.columns[name] if plain(cell) not in ("", "na")))
    if len(cells) > 1:
        cause = f'has several values under "{name}": {listed(cells)}.'
        raise table.error(f"{cause} Choose one, as in {option('where', {name: cells[0]})}.")
    table.record(name, "description")
    return cells[0] if cells else ""


def _symbol(table: UserTable, ratio: str, notes: list[str]) -> str:
    """What the axis calls the quantity. It is SSB or F only if the table says so."""
    heading = table.headings[ratio]
    if table.stem(ratio) != plain(_VAGUE_SYMBOLS[ratio]):
        return _without_remark(heading).replace("/", " per ")
    description = _only_cell(table, _column_like(table, _DESCRIPTION, ratio))
    if description and _USUAL_DESCRIPTIONS[ratio].fullmatch(plain(description)):
        return ABSOLUTE_ROLES[ratio].upper()
    if description:
        notes.append(f'The table describes "{heading}" as "{description}". Its reference point must be of that too.')
    return _VAGUE_SYMBOLS[ratio]


def _reference(table: UserTable, ratio: str, references: References, values: Array, notes: list[str]) -> _Reference:
    role = f"{ABSOLUTE_ROLES[ratio]}_reference"
    named = table.named_for(plain(role))
    if references.stock_is_number if ratio == "stock" else references.harvest_is_number:
        if named:
            raise table.error(f"can have one reference point: a number, or the column {named[0]}. Leave one out.")
        return _Reference(references.multiple if ratio == "stock" else references.f_value, None)

    usual = [name for name in table.columns if _REFERENCE_HEADINGS[ratio].fullmatch(table.stem(name))]
    names = [name for name in named or usual if name in table.columns and table.has_numbers(name)]
    if not names:
        number = option(f"{ratio}_reference", "TONNES" if ratio == "stock" else "F")
        if not references.are_needed:
            notes.append(f'The table has no reference point for "{table.headings[ratio]}". kobe will need {number}.')
            # Its own largest value stands in, since no ratio will be shown.
            return _Reference(float(np.nanmax(values, initial=0)) or 1.0, ratio)
        raise table.error(
            f'has "{table.headings[ratio]}", but no reference point for it. Name a column that has one with '
            f"{option('column', {role: 'HEADING'})}, or give it as {number}."
        )
    if len(names) > 1:
        cause = f'has several reference points for "{table.headings[ratio]}": {listed(names)}.'
        raise table.error(f"{cause} Name one, as in {option('column', {role: names[0]})}.")

    (name,) = names
    points = table.numbers(name)
    known = np.unique(points[~np.isnan(points)])
    if len(known) == 1 and "model" not in table.columns:  # it may be written only once
        points = np.full(len(points), known[0])
    table.require(name, np.isnan(values) | ((points > 0) & np.isfinite(points)), "must be a number above 0")
    _take(table, name, role)
    return _Reference(points, name)


def _size_of_unit(table: UserTable, reference: _Reference, notes: list[str]) -> float:
    """How many of the reference point's units one unit of the table's SSB is."""
    unit = plain(table.remark("stock") or _only_cell(table, _column_like(table, _UNITS, "stock")))
    reference_unit = "t" if reference.name is None else plain(table.remark(reference.name))
    if not reference_unit or unit == reference_unit:
        return 1.0
    if all(given in _TONNES or THOUSAND_TONNES.fullmatch(given) for given in (unit, reference_unit)):
        if not unit and reference.name is not None:
            return 1.0
        return _tonnes_in(unit) / _tonnes_in(reference_unit)
    notes.append(f'"{table.headings["stock"]}" may not be in the unit of its reference point. It was not converted.')
    return 1.0


def _tonnes_in(unit: str) -> float:
    return 1.0 if unit in _TONNES else 1000.0


def _standard_errors(table: UserTable, ratio: str, values: Array, notes: list[str]) -> Array | None:
    """Those of the quantity itself: from a column of them, or else from its bounds."""
    role = ABSOLUTE_ROLES[ratio]
    if f"{ratio}_se" in table.columns:  # a long table has shared out its column of errors
        if f"{ratio}_se" in table.in_file:
            table.record(f"{ratio}_se", None)  # this one is of a ratio to some other point
            del table.columns[f"{ratio}_se"]
        else:
            return table.numbers(f"{ratio}_se")

    named = table.named_for(plain(f"{role}_se"))
    error_column = named[0] if named else _column_like(table, _STANDARD_ERROR, ratio)
    if error_column is not None and error_column in table.columns:
        errors = table.numbers(error_column)
        table.require(error_column, ~(errors < 0), "must be at least 0")
        _take(table, error_column, f"{role}_se")
        return errors

    lower_column = _column_like(table, _LOWER, ratio)
    upper_column = _column_like(table, _UPPER, ratio)
    if lower_column is None or upper_column is None or not table.has_numbers(upper_column):
        return None
    score = _score_of_bounds(table, f'"{lower_column}" and "{upper_column}"', notes)
    if score is None:
        return None
    lower = table.numbers(lower_column)
    upper = table.numbers(upper_column)
    for name, bounds in ((lower_column, lower), (upper_column, upper)):
        table.require(name, ~np.isinf(bounds), "must be a finite number")
    _take(table, lower_column, f"{role}_lower")
    _take(table, upper_column, f"{role}_upper")
    # Bounds that do not enclose their value, or that reach zero, fit no lognormal. That year then has no error.
    is_sound = (lower > 0) & (lower <= values) & (values <= upper)
    unsound = ~is_sound & ~np.isnan(lower + values + upper)
    if unsound.any():
        first = table.place(ratio, int(unsound.argmax()))
        rows = counted(int(unsound.sum()), "row")
        notes.append(f'"{lower_column}" and "{upper_column}" give no error in {rows}, such as {first}.')
    with np.errstate(all="ignore"):
        sd_log = np.where(is_sound, np.log(upper / lower) / (2 * score), np.nan)
        return np.asarray(values * np.sqrt(np.expm1(sd_log**2)))


def _score_of_bounds(table: UserTable, bounds: str, notes: list[str]) -> float | None:
    """How many standard deviations the bounds lie from the estimate. It is None if the table's words are not known."""
    column = next((name for name in table.columns if stem(name) == _INTERVAL), None)
    definition = _only_cell(table, column).lower()
    if plain(definition) in _SCORES:
        return _SCORES[plain(definition)]
    level = _LEVEL.fullmatch(definition)
    if definition and not level:
        notes.append(f'{bounds} were not used, since their definition, "{definition}", is not known.')
        return None
    if not level:
        notes.append(f"{bounds} are assumed to be the ends of a lognormal {_USUAL_LEVEL}% interval.")
    percent = float(level[1]) if level else _USUAL_LEVEL
    return NormalDist().inv_cdf(0.5 + percent / 200)
