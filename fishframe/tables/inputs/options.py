"""A user's options for reading tables: which column has which role, which sheet, and which rows."""

from collections.abc import Iterable, Mapping, Sequence

from attrs import field, frozen

from fishframe.base.errors import InputError
from fishframe.base.options import option, option_place
from fishframe.tables.headings import plain, stem

Pairs = Mapping[str, str | float | Sequence[str | float]]
"""How `column` and `where` are given in Python: each key has one value, or a list of them."""


@frozen(kw_only=True)
class TableOptions:
    """Each option applies to every table that has the heading or the sheet that it names."""

    column: Mapping[str, Sequence[str]] = field(factory=dict)
    """By role, the headings of the columns that have it."""
    sheet: str | None = None
    where: Mapping[str, Sequence[str]] = field(factory=dict)
    """By heading, the values of the rows that are kept."""

    @property
    def given(self) -> list[str]:
        """The names of the arguments that the user gave."""
        is_given = {"column": bool(self.column), "sheet": self.sheet is not None, "where": bool(self.where)}
        return [argument for argument in is_given if is_given[argument]]

    @classmethod
    def parse(cls, column: Pairs | None = None, sheet: str | None = None, where: Pairs | None = None) -> "TableOptions":
        """Take the arguments of a public function."""
        return cls(
            column=_as_lists("column", column, example={"year": "Yr"}),
            sheet=None if sheet is None else str(sheet),
            where=_as_lists("where", where, example={"stockid": "COD"}),
        )


def _as_lists(argument: str, pairs: Pairs | None, example: Mapping[str, str]) -> dict[str, list[str]]:
    if pairs is None:
        return {}
    mistake = InputError(f"needs a name and a value, as in {option(argument, example)}.", option_place(argument))
    if not isinstance(pairs, Mapping):
        raise mistake
    lists = {}
    for key, given in pairs.items():
        values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        texts = list(dict.fromkeys(str(value).strip() for value in values))
        if not str(key).strip() or not texts:
            raise mistake
        lists[str(key).strip()] = texts
    return lists


def best_matches(wanted: str, headings: Iterable[str]) -> list[str]:
    """Find the headings that a user may mean.

    One that is typed exactly comes first. Failing that, case and punctuation may differ, and then the remark may be
    left out.
    """
    candidates = [heading for heading in dict.fromkeys(headings) if heading]
    if wanted in candidates:
        return [wanted]
    if not plain(wanted):
        return []
    matches = [heading for heading in candidates if plain(heading) == plain(wanted)]
    return matches or [heading for heading in candidates if stem(heading) == plain(wanted)]
