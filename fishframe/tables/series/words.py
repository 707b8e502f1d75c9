"""What the words of a heading say that its column holds."""

import re
import unicodedata
from collections.abc import Collection

ERROR_ROLES = ("stdevfac", "cv", "log_se", "se")
"""The kinds of error. If a series has several, the first of them is used."""
PARTS_OF_A_YEAR = {"month": 12, "quarter": 4}
COMPANION_ROLES = (*ERROR_ROLES, *PARTS_OF_A_YEAR)

INDEX_WORDS = {"cpue", "lpue", "index", "indices", "idx", "survey", "abundance", "obsi"}
DISCARD_WORDS = {"discard", "discards", "discarded"}

_SYNONYMS = {
    r"\b(standard|std|st) ?(error|err|deviation|dev)s?\b|\bs [ed]\b|\b(sd|stdev|sem|sigma)\b": "se",
    r"\bcoef\w* (of )?var\w*|\bc v\b|\b(rse|cvs)\b": "cv",
    r"\b(log|ln)(se|sd)\b|\b(se|sd)(log|ln)\b": "log se",
    r"\bstdevfac ?[ci]\b": "stdevfac",
    r"\bln\b": "log",
    r"\b(catch|landings) (per|rates?)\b( unit)?( of)?( effort)?": "cpue",
    r"\bobs i\b": "obsi",
    r"\b(mon|months)\b": "month",
    r"\bqtr\b": "quarter",
}
"""For each pattern, the one way in which it is written here."""

_BOUND_WORDS = {"lo", "low", "lower", "lwr", "lb", "lcl", "lci", "min", "minimum", "ci", "bound", "limit"}
_BOUND_WORDS |= {"hi", "high", "upper", "upr", "ub", "ucl", "uci", "ul", "max", "maximum", "quantile", "percentile"}
_PERCENTILE = re.compile(r"(?<!\d)(2[.,]5|97[.,]5|025|975)(?!\d)|\d ?%|(?<![a-z])[qplu][._ ]?(05|10|90|95)(?!\d)")

_NEVER_AN_INDEX = {"effort", "tac", "quota", "price", "sst", "temp", "temperature", "nao", "enso", "salinity", "depth"}
_NEVER_AN_INDEX |= {"recruit", "recruits", "recruitment", "log", "var", "variance", "residual", "residuals", "resid"}
_NEVER_AN_INDEX |= {"fit", "fitted", "pred", "predicted", "samples", "date", "timing", "flag", *DISCARD_WORDS}
_NO_INDEX_ALONE = {"catch", "catches", "landings", "biomass", "ssb", "n", "f", "day", "season", "area", "weight", "id"}
_EFFORT_WORDS = {"hooks", "days", "hours", "vessels", "boats", "trips", "sets", "tows", "hauls", "stations"}


def words_of(heading: str) -> list[str]:
    """Give the words and the numbers of a heading in lower case, with one spelling for each thing."""
    text = unicodedata.normalize("NFKC", heading)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()
    text = re.sub(r"(catch|landings) ?/ ?", r"\1 per ", text)
    text = re.sub(r"(/ ?|per )min\b", "per minute", text)
    text = re.sub(r"(cpue|lpue|index|survey)(s\b)?", r" \1 ", text)
    text = " ".join(re.findall(r"[^\W\d_]+|\d+", text))
    for pattern, word in _SYNONYMS.items():
        text = re.sub(pattern, word, text)
    return text.split()


def companion_role(heading: str) -> str | None:
    """Give the role of a column that goes with a series, as its CV or its month does."""
    words = words_of(heading)
    if "se" in words and "log" in words:
        return "log_se"
    for role in COMPANION_ROLES:
        # "Survey quarter 1" is the name of an index, and not a column of quarters.
        names_one_part = role in PARTS_OF_A_YEAR and any(word.isdecimal() for word in _after(role, words))
        if role in words and not names_one_part:
            return role
    return None


def _after(word: str, words: list[str]) -> list[str]:
    """Give the next word, in a list that is empty if there is none."""
    return words[words.index(word) + 1 :][:1] if word in words else []


def is_bound(heading: str, all_headings: Collection[str]) -> bool:
    """Whether a heading is that of a limit of an interval. LL means longline, unless there is a UL beside it."""
    words = words_of(heading)
    if "ll" in words:
        upper_limit = ["ul" if word == "ll" else word for word in words]
        if any(words_of(other) == upper_limit for other in all_headings):
            return True
    return bool(_BOUND_WORDS.intersection(words) or _PERCENTILE.search(heading.lower()))


def says_index(heading: str) -> bool:
    return bool(INDEX_WORDS.intersection(words_of(heading)))


def says_something_else(heading: str) -> bool:
    """Whether a heading names something that is no index of biomass, such as effort or an index of recruitment."""
    words = set(words_of(heading))
    if words & _NEVER_AN_INDEX:
        return True
    if words & _EFFORT_WORDS:
        is_a_rate = "/" in heading or words & {"cpue", "lpue", "per"}
        return not is_a_rate
    # A single letter counts only as a whole heading, since "LL N" is a longline index of the north.
    telling_words = {word for word in words if len(word) > 1 or len(words) == 1}
    return bool(telling_words & _NO_INDEX_ALONE) and not says_index(heading) and "/" not in heading
