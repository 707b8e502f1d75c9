"""Finding the columns that go with a series: its errors, and its month or quarter.

Such a column names its series, as cpue_cv does. Or else it is *bare*, as cv is, and its place must show whose it is.
"""

from collections.abc import Collection

from fishframe.base.options import option
from fishframe.tables.headings import REMARK
from fishframe.tables.series import lookalikes, words
from fishframe.tables.series.table import SeriesTable

_SHARED_ROLES = ("stdevfac", *words.PARTS_OF_A_YEAR)
"""A bare column with one of these roles is for all the indices of its table."""
_WORDS_THAT_NAME_NO_SERIES = {*words.COMPANION_ROLES, "log", "of", "obs", "value"}


class Companions:
    """The companions in one table. A column whose heading is among `indices` is none."""

    def __init__(self, source: SeriesTable, indices: Collection[str] = ()) -> None:
        self._source = source
        table = source.table
        self._named = {name: role for role in words.COMPANION_ROLES for name in source.named(role)}
        not_companions = {"time", "catch", "value", *table.named_for("index"), *source.named("discards")}
        self.roles: dict[str, str] = {}
        """The role of each companion, by its name."""
        self.in_doubt: list[str] = []
        """The headings in which SE may be a standard error or the south-east. They have no role."""
        headings = list(table.headings.values())
        for name, heading in table.headings.items():
            role = self._named.get(name) or words.companion_role(heading)
            if not role or name in not_companions or heading in indices:
                continue
            if not self.is_named(name) and lookalikes.may_be_south_east(heading, headings):
                self.in_doubt.append(heading)
            else:
                self.roles[name] = role

        self._possible_owners = [
            name
            for name in table.columns
            if name != "time" and name not in self.roles and not words.is_bound(table.headings[name], headings)
        ]
        self._owners = {name: self._owner_of(name) for name in self.roles}

    def is_named(self, companion: str) -> bool:
        """Whether the user has said what role it has."""
        return companion in self._named

    def of_only_series(self, series: str, roles: Collection[str]) -> str | None:
        """Find the companion of `series`, which is its table's only column of values."""
        return self._best([name for name, owner in self._owners.items() if owner in (None, series, "index")], roles)

    def belonging_to(self, columns: Collection[str]) -> list[str]:
        """Give the companions whose headings name any of these columns."""
        return [name for name, owner in self._owners.items() if owner in columns]

    def naming(self, series: str, roles: Collection[str]) -> str | None:
        """Find the companion whose heading names a series."""
        return self._best([name for name, owner in self._owners.items() if owner == series], roles)

    def of_index(self, index: str, roles: Collection[str], all_indices: Collection[str]) -> str | None:
        """Find the companion of an index that has its own column. A bare one that may be another's is refused."""
        companion = self.naming(index, roles)
        if companion is not None:
            return companion
        companion = self._best([name for name, owner in self._owners.items() if owner is None], roles)
        if companion is None or self.roles[companion] in _SHARED_ROLES or self.is_named(companion):
            return companion
        if len(all_indices) == 1 and self._series_before(companion) in (index, None):
            return companion

        table = self._source.table
        heading = table.headings[companion]
        role = self.roles[companion]
        raise table.error(
            f'does not show which column "{heading}" is the error of. Put that in its heading, as in '
            f'"{table.headings[index]} {role}". If it is for every index, give {option("column", {role: heading})}.'
        )

    def _best(self, companions: list[str], roles: Collection[str]) -> str | None:
        """Choose one that the user has named, or else the one whose role comes first."""
        table = self._source.table
        usable = [name for name in companions if self.roles[name] in roles and any(table.columns[name])]
        usable = [name for name in usable if self.is_named(name)] or usable
        for role in roles:
            with_role = [name for name in usable if self.roles[name] == role]
            if len(with_role) > 1:
                first, second = (table.headings[name] for name in with_role[:2])
                raise table.error(f'has both "{first}" and "{second}" for the {role} of one series. Keep one.')
            if with_role:
                return with_role[0]
        return None

    def _owner_of(self, companion: str) -> str | None:
        """Give the column that a companion's heading names. It is None for a bare one, and "" if there is no such."""
        table = self._source.table
        heading = table.headings[companion]
        for text in (heading, REMARK.sub("", heading)):
            name_words = _naming_words(text)
            if not name_words:
                return None
            if table.name_of("".join(name_words)) == "catch":
                return "catch"
            words_by_owner = {name: _naming_words(table.headings[name]) for name in self._possible_owners}
            same = [name for name, owner_words in words_by_owner.items() if owner_words == name_words]
            longer = [name for name, owner_words in words_by_owner.items() if set(name_words) <= set(owner_words)]
            if len(same or longer) == 1:
                return (same or longer)[0]
        if self.is_named(companion) or words.INDEX_WORDS.issuperset(name_words):
            return None
        return ""

    def _series_before(self, companion: str) -> str | None:
        """Give the nearest column to the left that could have an error."""
        table = self._source.table
        names = list(table.columns)
        for name in reversed(names[: names.index(companion)]):
            if name == "catch" or self._source.roles.get(name) == "index":
                return name
            could_be_an_index = name in self._possible_owners and not words.says_something_else(table.headings[name])
            if could_be_an_index and table.has_numbers(name):
                return name
        return None


def _naming_words(heading: str) -> list[str]:
    return [word for word in words.words_of(heading) if word not in _WORDS_THAT_NAME_NO_SERIES]
