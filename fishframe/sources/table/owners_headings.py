"""Finding stock and harvest in a table that has them under its owner's headings, or that has SSB and F themselves.

These headings are tried only for what the usual spellings have not found. The same words may stand beside the usual
ones as something else, as "F" may for an axis of a grid.
"""

import re
from collections.abc import Sequence

from fishframe.base.options import option
from fishframe.base.wording import listed
from fishframe.sources.table.columns import RATIOS
from fishframe.tables.headings import stem
from fishframe.tables.large.cells import distinct, varies_within
from fishframe.tables.numbers import is_number
from fishframe.tables.user_table import UserTable

ABSOLUTE_ROLES = {"stock": "ssb", "harvest": "f"}
"""For each ratio, the role of the quantity itself."""

# These are all patterns of a heading's stem.
_WHEN = r"((19|20)\d\d|current|curr?|recent|latest|last|final|terminal)?"
_OVER = r"(over|to|div)?"
_IN_RAM_LEGACY = r"(pref|touse)?(calc)?(dimensionless|ratio)?"
_RATIO_HEADINGS = {
    "stock": re.compile(rf"(s?sb|t?b){_WHEN}{_OVER}(s?sb|t?b)msy{_IN_RAM_LEGACY}"),
    "harvest": re.compile(rf"(f|fbar){_WHEN}{_OVER}fmsy{_IN_RAM_LEGACY}|(u|er|h){_OVER}(u|er|h)msy{_IN_RAM_LEGACY}"),
}
_ABSOLUTE_HEADINGS = {
    "stock": re.compile(rf"(s?sb|spawning(stock)?biomass|stocksize){_WHEN}(m?t|tonnes)?"),
    "harvest": re.compile(rf"(f|fishingmortality|fishingpressure){_WHEN}(1yr)?|(fbar|meanf)\d{{0,4}}"),
}
_KEY_HEADINGS = {"year": re.compile("tsyear"), "iter": re.compile("boot(strap)?s?")}
_ASSESSMENT_HEADING = re.compile("assessid|assessment(key|id|year)")
_MOST_LABELS = 1000


def find_ratios(table: UserTable, absolute: Sequence[str] = ()) -> list[str]:
    """Give their roles to the owner's columns. Return the ratios whose columns now hold SSB or F itself.

    `absolute` are the ratios that must be made from those, since the user gave their reference points.
    """
    absolute = [ratio for ratio in RATIOS if ratio in absolute or table.named_for(ABSOLUTE_ROLES[ratio])]
    # In a table that has a column for each quantity, a cell such as "B/Bmsy" only describes one of them.
    has_columns = all(_matching(_ABSOLUTE_HEADINGS[ratio], list(table.columns)) for ratio in RATIOS)
    is_wide = has_columns or any(ratio in table.columns for ratio in RATIOS)
    candidates = _filled_columns(table) if is_wide else [*_filled_columns(table), *_labels(table)]
    usual = {table.vocabulary.name_of(heading) for heading in candidates} | set(table.columns)
    missing = [ratio for ratio in RATIOS if ratio not in usual and ratio not in absolute]
    has_nothing_usual = len(missing) + len(absolute) == len(RATIOS)

    found = []
    for ratio in missing:
        headings = _matching(_RATIO_HEADINGS[ratio], candidates)
        if len(headings) == 1 or (headings and has_nothing_usual):
            table.give_role(ratio, _only(table, headings, ratio))
            found.append(ratio)
    if has_nothing_usual and not found:
        absolute += [ratio for ratio in missing if _matching(_ABSOLUTE_HEADINGS[ratio], candidates)]
    if has_columns and has_nothing_usual and not (found or absolute):
        headings = [_matching(_ABSOLUTE_HEADINGS[ratio], list(table.columns))[0] for ratio in RATIOS]
        raise table.error(f"has no numbers under {' or '.join(headings)}, so it gives no status.")
    for ratio in absolute:
        table.give_role(ratio, _absolute_heading(table, ratio, candidates))

    if found or absolute or "model" in table.columns:
        _find_keys(table)
    if found or absolute:
        _require_one_assessment(table)
    return absolute


def _absolute_heading(table: UserTable, ratio: str, candidates: list[str]) -> str:
    role = ABSOLUTE_ROLES[ratio]
    headings = list(table.chosen.get(role, ())) or _matching(_ABSOLUTE_HEADINGS[ratio], candidates)
    if not headings:
        raise table.error(
            f"has no column of {role.upper()} itself to set against {option(f'{ratio}_reference')}. It has: "
            f"{listed(list(table.headings.values()), 20)}. Name it with {option('column', {role: 'HEADING'})}."
        )
    return _only(table, headings, role)


def _only(table: UserTable, headings: list[str], role: str) -> str:
    if len(headings) > 1:
        cause = f"has several that may be the {role}: {listed(headings)}."
        raise table.error(f"{cause} Name one, as in {option('column', {role: headings[0]})}.")
    return headings[0]


def _matching(pattern: re.Pattern[str], headings: list[str]) -> list[str]:
    return [heading for heading in headings if pattern.fullmatch(stem(heading))]


def _filled_columns(table: UserTable) -> list[str]:
    """An extract of a database has many columns that are empty for the stock that was chosen."""
    return [name for name in table.columns if name not in table.vocabulary.names and table.has_numbers(name)]


def _labels(table: UserTable) -> list[str]:
    """The cells that may name a quantity, in a long table or in one on its side."""
    labels: list[str] = []
    for cells in (table.first_cells, *table.columns.values()):
        labels += [cell for cell in distinct(cells, _MOST_LABELS) if not is_number(cell)]
    return list(dict.fromkeys(labels))


def _find_keys(table: UserTable) -> None:
    for role, pattern in _KEY_HEADINGS.items():
        headings = _matching(pattern, _filled_columns(table))
        if role not in table.columns and len(headings) == 1 and (role != "iter" or _numbers_draws(table, headings[0])):
            table.give_role(role, headings[0])


def _numbers_draws(table: UserTable, name: str) -> bool:
    """A column that has one value for each model describes the models instead."""
    if "model" not in table.columns:
        return len(distinct(table.columns[name], 2)) > 1
    return varies_within(table.columns[name], table.columns["model"])


def _require_one_assessment(table: UserTable) -> None:
    """A database keeps the assessments that later ones replaced. They are no grid of equally likely models."""
    for name in _matching(_ASSESSMENT_HEADING, list(table.columns)):
        assessments = distinct(table.columns[name])
        if len(assessments) > 1:
            cause = f'has {len(assessments)} assessments under "{name}": {listed(assessments)}.'
            # ICES marks the one that stands.
            purposes = set(table.columns.get("Purpose", ()))
            choice = {"Purpose": "Advice"} if purposes > {"Advice"} else {name: assessments[-1]}
            raise table.error(f"{cause} Choose one, as in {option('where', choice)}.")
