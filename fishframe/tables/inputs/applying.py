"""Applying a user's options to one table, and noting in the account which of them applied."""

import unicodedata
from collections.abc import Collection, Sequence
from pathlib import Path

from fishframe.base.arrays import Flags
from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.base.wording import listed
from fishframe.tables.headings import Vocabulary, plain
from fishframe.tables.inputs.account import OneOption, current_account, warn_of_input
from fishframe.tables.inputs.options import best_matches
from fishframe.tables.large.cells import distinct, rows_among
from fishframe.tables.numbers import is_same_value

_MOST_VALUES_LISTED = 20


def chosen_sheet(sheets: Collection[str]) -> str | None:
    """Give the sheet that the user named, if this workbook has it."""
    account = current_account()
    account.on_offer["sheet"] += sheets
    wanted = account.options.sheet
    if wanted is None:
        return None
    matches = best_matches(wanted, sheets)
    if len(matches) != 1:
        return None
    account.used_options.add(OneOption("sheet", wanted))
    return matches[0]


def expected_headings(vocabulary: Vocabulary) -> dict[str, str]:
    """Give the reader's name for each heading that the user gave one of its roles, whether a file has it or not."""
    names: dict[str, str] = {}
    for role, headings in current_account().options.column.items():
        if name := vocabulary.name_of(role):
            names |= dict.fromkeys(headings, name)
    return names


def chosen_headings(
    path: Path, vocabulary: Vocabulary, open_roles: Collection[str], headings: list[str], labels: list[str]
) -> dict[str, list[str]]:
    """Give, by the reader's name for a role, the headings in this table that the user gave that role.

    Only `open_roles` may have several. A quantity may also be one of the `labels` that stand in the table's rows.
    """
    account = current_account()
    account.on_offer["role"] += [*map(vocabulary.role_of, vocabulary.names), *open_roles]
    account.on_offer["heading"] += headings

    chosen: dict[str, list[str]] = {}
    for role, wanted_headings in account.options.column.items():
        name = plain(role) if plain(role) in open_roles else vocabulary.name_of(role)
        if name is None:
            continue
        for wanted in wanted_headings:
            matches = best_matches(wanted, headings)
            if not matches and (name in vocabulary.quantities or name in open_roles):
                matches = best_matches(wanted, labels)
            if matches:
                heading = _only_match(path, wanted, matches)
                _require_without_role(path, heading, chosen)
                chosen.setdefault(name, []).append(heading)
                account.used_options.add(OneOption("column", role, wanted))
        if len(chosen.get(name, ())) > 1 and name not in open_roles:
            cause = f"can have only one column for the {role}, but {option('column')} names {listed(chosen[name])}."
            raise InputError(cause, source=str(path))
    return chosen


def _only_match(path: Path, wanted: str, matches: list[str]) -> str:
    if len(matches) > 1:
        cause = f'has several headings like "{wanted}": {listed(matches)}. Type one of them exactly.'
        raise InputError(cause, source=str(path))
    return matches[0]


def _require_without_role(path: Path, heading: str, chosen: dict[str, list[str]]) -> None:
    if any(heading in headings for headings in chosen.values()):
        raise InputError(f'"{heading}" can have only one role, but {option("column")} gives it two.', source=str(path))


def conditions_on_rows(path: Path, vocabulary: Vocabulary, headings: dict[str, str]) -> list[tuple[str, Sequence[str]]]:
    """Give each column of this table that `where` names, by its heading or its role, with the values to keep.

    `headings` has each column's heading by its name.
    """
    account = current_account()
    name_by_heading = {heading: name for name, heading in headings.items()}
    conditions = []
    for wanted, values in account.options.where.items():
        matches = best_matches(wanted, name_by_heading)
        name = name_by_heading[_only_match(path, wanted, matches)] if matches else vocabulary.name_of(wanted)
        if name is not None and name in headings:
            conditions.append((name, values))
            account.used_options.add(OneOption("where", wanted))
    return conditions


def rows_with(path: Path, heading: str, cells: Sequence[str], values: Sequence[str]) -> Flags:
    """Mark the rows that have one of these values: exactly or, if none has, in another case or as the same number."""
    distinct_cells = distinct(cells)
    kept_cells = set()
    for value in values:
        if value in distinct_cells:
            matches = [value]
        else:
            matches = [cell for cell in distinct_cells if is_same_value(value, cell)]
        if not matches:
            cause = f"has no row for {option('where', {heading: value})}."
            raise InputError(f"{cause} It has: {listed(distinct_cells, _MOST_VALUES_LISTED)}.", source=str(path))
        kept_cells.update(matches)
    spellings = set(map(_bare, values))
    near_misses = [f'"{cell}"' for cell in distinct_cells if cell not in kept_cells and _bare(cell) in spellings]
    if near_misses:
        warn_of_input(
            f'{path}: the rows with {listed(near_misses)} under "{heading}" were left out. If they are spellings of '
            f"what you chose, add them, as in {option('where', {heading: near_misses[0][1:-1]})}."
        )
    return rows_among(cells, kept_cells)


def _bare(cell: str) -> str:
    """A name without the differences that come from typing it twice."""
    return " ".join(unicodedata.normalize("NFKC", cell).casefold().split()).rstrip(".")
