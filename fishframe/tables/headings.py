"""The headings of a table, and the words by which a reader of tables knows them.

The heading "Total catch (t)" has the *remark* "t" and the *stem* "totalcatch".
"""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from copy import copy

Spellings = Mapping[str, Sequence[str]]
"""For each column that a reader knows, its other spellings: lower case, and only letters and digits."""

REMARK = re.compile(r"(?:[(\[](?P<in_brackets>.{0,200})[)\]]|(?P<percent_sign>%))$")
"""What a heading may end with: some words in round or square brackets, or a percent sign."""
THOUSAND_TONNES = re.compile(r"kt|kiloton(ne)?s?|(x?1?000s?|thousands?)(of)?(m?t|tons|tonnes)?")
"""The remarks, in plain form, that give a catch in thousands of tonnes."""

_TONNES_BY_WEIGHT = {r"m?t|(metric)?ton(ne)?s?": 1.0, r"kgs?|kilo(gram(me)?)?s?": 1e-3, r"lbs?|pounds?": 0.45359237e-3}
_MULTIPLES = {"": 1.0, r"(x?1?000s?|thousands?)(of)?": 1e3, r"millions?(of)?": 1e6}
_ROLE_BY_NAME = {"time": "year"}


def plain(name: str) -> str:
    """Give a name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).lower())


def stem(heading: str) -> str:
    """Give a heading in plain form, and without its remark."""
    return plain(REMARK.sub("", heading))


def remark(heading: str) -> str:
    """Give a heading's remark, which is often its unit. It is empty if there is none."""
    match = REMARK.search(heading)
    if not match:
        return ""
    return (match["in_brackets"] or match["percent_sign"] or "").strip()


def tonnes_in(unit: str) -> float | None:
    """Give the tonnes in a unit of weight, which is in plain form. It is None for anything else."""
    if THOUSAND_TONNES.fullmatch(unit):
        return 1000.0
    for weight, tonnes in _TONNES_BY_WEIGHT.items():
        for multiple, count in _MULTIPLES.items():
            if re.fullmatch(f"(in)?({multiple})({weight})", unit):
                return count * tonnes
    return None


class Vocabulary:
    """The columns that a reader knows, in all their spellings."""

    def __init__(self, spellings: Spellings, quantities: Collection[str]) -> None:
        self.quantities = quantities
        """The names that may also stand in the rows of a table, in place of heading a column. See `reshape`."""
        self._name_by_spelling: dict[str, str] = {}
        for name, other_spellings in spellings.items():
            for spelling in (plain(name), *other_spellings):
                self._name_by_spelling[spelling] = name
        self.names = list(dict.fromkeys(self._name_by_spelling.values()))
        """The reader's names for the columns."""
        self._expected: dict[str, str] = {}
        self._chosen: dict[str, str] = {}

    def expecting(self, name_by_heading: Mapping[str, str]) -> "Vocabulary":
        """Give a copy that also knows these headings, for finding them in a file."""
        vocabulary = copy(self)
        vocabulary._expected = {stem(heading): name for heading, name in name_by_heading.items()}
        return vocabulary

    def choose(self, name: str, heading: str) -> None:
        """Give this name to the column with exactly this heading, and to no other."""
        self._chosen[heading] = name

    def role_of(self, name: str) -> str:
        """Give the word by which users know one of the reader's columns."""
        return _ROLE_BY_NAME.get(name, name)

    def name_of(self, heading: str) -> str | None:
        """Give the reader's name for a heading, or None if it does not know it."""
        if heading in self._chosen:
            return self._chosen[heading]
        spelling = stem(heading)
        name = self._expected.get(spelling) or self._name_by_spelling.get(spelling)
        return None if name in self._chosen.values() else name
