"""Headings that look like those of indices, but may only go with one: its sample size, or its nominal version."""

import re
from collections.abc import Collection

from fishframe.tables.headings import REMARK
from fishframe.tables.series import words
from fishframe.tables.series.table import is_serial_number

_NOMINAL = {"nominal", "nom", "raw", "unstandardised", "unstandardized", "unstd", "geom", "geometric"}
_DERIVED = {"smooth", "smoothed", "scaled", "rescaled", "normalised", "normalized", "inf", "sup"}
_STANDARDISED = {"std", "stand", "standardised", "standardized", "glm", "glmm", "gam"}
_VERSIONS = _NOMINAL | _DERIVED | _STANDARDISED
_FACTS_OF_SAMPLING = {"n", "nobs", "sample", "size", "records", "area", "year", "yr", "day", "season", "id"}
_COMPASS_POINTS = {"ne", "nw", "sw", "north", "south", "east", "west", "northeast", "northwest", "southwest"}


def is_nominal(heading: str) -> bool:
    return bool(_NOMINAL.intersection(words.words_of(heading)))


def is_version_of(heading: str, other: str) -> bool:
    """Whether a heading is plainly a lesser version of another, as "nominal cpue" is of "std cpue"."""
    lesser = _NOMINAL | _DERIVED
    if lesser.isdisjoint(words.words_of(heading)) or lesser.intersection(words.words_of(other)):
        return False
    generic = words.INDEX_WORDS - {"survey"}
    return _own_words(heading) - generic == _own_words(other) - generic


def is_fact_of_sampling(heading: str, all_headings: Collection[str], *, has_whole_numbers: bool) -> bool:
    """Whether a heading is such as "survey n" or "survey area". N is the north if it is no count, or there is an S."""
    own_words = _own_words(heading)
    if own_words.isdisjoint(_FACTS_OF_SAMPLING):
        return False
    others = [_own_words(other) for other in all_headings if other != heading]
    if "n" in own_words and (not has_whole_numbers or (own_words - {"n"}) | {"s"} in others):
        return False
    series = own_words - _FACTS_OF_SAMPLING - words.INDEX_WORDS
    return not series or any(series == other - words.INDEX_WORDS for other in others)


def may_be_south_east(heading: str, all_headings: Collection[str]) -> bool:
    """Whether the SE of a heading may be a region, since others differ from it as "cpue NW" does from "cpue SE"."""
    parts = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", heading)
    if [part.lower() for part in parts].count("se") != 1 or words.companion_role(heading) != "se":
        return False
    others = [other for other in all_headings if not words.companion_role(other)]
    rest = set(words.words_of(heading)) - {"se"}
    in_its_place = [set(words.words_of(other)) ^ rest for other in others]
    if any(len(difference) == 1 and difference <= _COMPASS_POINTS - rest for difference in in_its_place):
        return True
    series = _own_words(heading) - {"se"}
    additions = [_own_words(other) - series - words.INDEX_WORDS for other in others if series <= _own_words(other)]
    return "SE" in parts and bool(series) and bool(additions) and all(additions)


def extends(heading: str, other: str, series_count: int) -> bool:
    """Whether a heading is another with more words, as "cpue late" is of "cpue". But "cpue 2" is a second index."""
    own_words = set(words.words_of(REMARK.sub("", heading)))
    other_words = set(words.words_of(REMARK.sub("", other)))
    if not other_words or not other_words < own_words:
        return False
    return not all(is_serial_number(word) and int(word) <= series_count for word in own_words - other_words)


def _own_words(heading: str) -> set[str]:
    """Give the words of a heading, less its remark and those that say which version of a series it is."""
    return set(words.words_of(REMARK.sub("", heading))) - _VERSIONS
