"""Tables that look like the status of one stock, but are something else.

They may hold quantiles in place of draws, or tonnes in place of ratios.
"""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from fishframe.base.options import option
from fishframe.base.wording import listed, rounded
from fishframe.sources.table.columns import SPELLINGS
from fishframe.tables.headings import plain
from fishframe.tables.large.cells import distinct, varies_within
from fishframe.tables.numbers import read_number
from fishframe.tables.user_table import UserTable, is_heading

_QUANTILE_HEADINGS = ("quantile", "quantiles", "percentile", "percentiles", "pctile", "quant")
_QUANTILE_LABEL = re.compile(r"(?:[qp]|quantile|pct)[ _]?(\d+[.,]?\d*)%?|x?(\d+[.,]?\d*)(?: ?%|th(?: percentile)?)")
_BARE_NUMBER = re.compile(r"\d*[.,]?\d+")
_PROBABILITY_HEADINGS = ("p", "q", "prob", "probs", "probability", "pct", "perc", "percent")
_BOUND = re.compile(
    r"(95|90|80)?(ci)?(lower|upper|lwr|upr|lci|uci|lcl|ucl|min|max)(95|90|80)?(ci|bound|limit)?\d*"
    r"|(ci|conf)(lo|low|hi|high)|(lo|low|hi|high)(95|90|80|ci)"
)
_ALSO_LEVELS_OF_AN_AXIS = {"lower", "upper", "min", "max"}
_LOW_AND_HIGH = {"low", "high", "lo", "hi", *_ALSO_LEVELS_OF_AN_AXIS}
_HEADINGS_OVER_BOUNDS = {"estimate", "stat", "statistic", "bound", "bounds", "ci", "interval", "limit", "range", "type"}
_SPREADS = {"sd", "se", "cv", "stdev", "stddev"}
_CENTRES = {"median", "mean", "med", "mle", "estimate", "est", "mu"}
_USUAL_TAILS = {2.5, 5.0, 10.0}
"""In percent. With 100 less each of them, they are the ends of the usual intervals."""
_MOST_QUANTILES = 25
_MOST_BARE_QUANTILES = 9
_NOT_DRAWS = "which are not draws and give no probabilities."

_LARGEST_RATIO = 50
"""A table whose median ratio to MSY is above this is refused."""
_LARGEST_USUAL_RATIO = 10
"""A model whose median ratio is above this gets a warning."""
_LARGEST_USUAL_CV = 2
"""A model whose standard errors are more than so many times its ratios gets a warning."""
_QUANTITY = {"stock": "SSB", "harvest": "F"}


def refuse_quantiles(table: UserTable) -> None:
    """Refuse rows that are quantiles or bounds of one estimate. They would be counted as equally likely draws."""
    for name, cells in table.columns.items():
        if name in table.chosen or (name in SPELLINGS and name not in ("model", "iter")):
            continue
        labels = _first_labels(cells)
        is_headed_so = table.stem(name) in _QUANTILE_HEADINGS and len(labels) > 1
        are_quantiles = _are_quantiles(labels) or _are_bare_quantiles(labels, table.stem(name))
        if (is_headed_so or are_quantiles) and not _describes_models(table, name):
            heading = table.headings[name]
            labels = list(filter(None, distinct(cells)))
            remedy = (
                f"Give the draws themselves, or keep only the central row, as in "
                f"{option('where', {heading: _central(labels)})}. "
                f"If the rows are models, say so with {option('column', {'model': heading})}."
            )
            raise table.error(f'has quantiles or bounds under "{heading}" ({listed(labels)}), {_NOT_DRAWS} {remedy}')

    row_names = distinct(table.first_cells, _MOST_QUANTILES + 1)
    if not is_heading(table.first_heading) and _are_quantiles(row_names):
        remedy = "Give the draws themselves, or keep only the central row."
        raise table.error(f"has quantiles or bounds in its first column ({listed(row_names)}), {_NOT_DRAWS} {remedy}")


def _first_labels(cells: Sequence[str]) -> list[str]:
    """List a column's distinct labels, but no more of them than it takes to show that they are not quantiles."""
    return list(filter(None, distinct(cells, _MOST_QUANTILES + 2)))  # one of them may be empty


def _describes_models(table: UserTable, name: str) -> bool:
    """A column with one value for each model is an axis of a grid, such as a lower and an upper M."""
    if name == "model" or "model" not in table.columns:
        return False
    return not varies_within(table.columns[name], table.columns["model"])


def _percent_in(label: str) -> float | None:
    """Read a label such as 2.5%, q97.5, q025, Q0.05 or "5th percentile"."""
    match = _QUANTILE_LABEL.fullmatch(label.lower())
    if not match:
        return None
    digits = (match[1] or match[2]).replace(",", ".")
    if digits.startswith("0.") and "%" not in label:
        return round(100 * float(digits), 6)
    if len(digits) == 3 and digits.isdecimal() and digits != "100":
        return float(digits) / 10
    return float(digits)


def _are_quantiles(labels: list[str]) -> bool:
    """Whether every label names a statistic, and together they describe a spread."""
    if not 1 < len(labels) <= _MOST_QUANTILES:
        return False
    percents = {percent for percent in map(_percent_in, labels) if percent is not None}
    words = {plain(label) for label in labels if _percent_in(label) is None}
    bounds = set(filter(_BOUND.fullmatch, words))
    unknown_words = words - bounds - _CENTRES - _SPREADS
    if len(bounds - _ALSO_LEVELS_OF_AN_AXIS) > 1 and len(unknown_words) == 1:
        return True  # between two clear bounds, the centre may have any name
    if unknown_words or any(percent > 100 for percent in percents):
        return False
    has_centre = 50 in percents or not words.isdisjoint(_CENTRES)
    has_quartiles = {25, 75} <= percents and has_centre
    has_error = not words.isdisjoint(_SPREADS) and has_centre
    has_bounds = len(bounds) > 1 and (has_centre or not bounds <= _ALSO_LEVELS_OF_AN_AXIS)
    return has_bounds or _has_both_tails(percents) or has_quartiles or has_error


def _are_bare_quantiles(labels: list[str], heading: str) -> bool:
    """Whether the labels are numbers such as 0.025, 0.5 and 0.975, which lie evenly about the median.

    Numbers such as 0.1, 0.5 and 0.9 may be an axis of a grid, so they count only under a heading such as "prob".
    """
    if not 1 < len(labels) <= _MOST_BARE_QUANTILES:
        return False
    if not all(_BARE_NUMBER.fullmatch(label) for label in labels):
        return False
    numbers = [float(label.replace(",", ".")) for label in labels]
    scale = 100 if max(numbers) <= 1 else 1
    percents = {round(scale * number, 6) for number in numbers}
    if percents != {round(100 - percent, 6) for percent in percents}:
        return False
    return 2.5 in percents or (50 in percents and (5 in percents or heading in _PROBABILITY_HEADINGS))


def _has_both_tails(percents: set[float]) -> bool:
    return any(100 - tail in percents for tail in _USUAL_TAILS & percents)


def quantiles_among(labels: Iterable[str]) -> list[str]:
    """List the labels that name quantiles, if they include both ends of a usual interval."""
    percent_by_label = {label: percent for label in labels if (percent := _percent_in(label)) is not None}
    is_few = len(percent_by_label) <= _MOST_QUANTILES
    return list(percent_by_label) if is_few and _has_both_tails(set(percent_by_label.values())) else []


def _central(labels: list[str]) -> str:
    for label in labels:
        if plain(label) in _CENTRES or _percent_in(label) == 50 or read_number(label, ".") in (0.5, 50):
            return label
    others = [label for label in labels if not _BOUND.fullmatch(plain(label))]
    return others[0] if len(others) == 1 else "VALUE"


def notes_on_three_levels(table: UserTable) -> list[str]:
    """Rows labelled low, base and high may be three models, or one estimate with its bounds."""
    notes = []
    for name, cells in table.columns.items():
        if name in table.chosen or (name in SPELLINGS and name != "model"):
            continue
        labels = _first_labels(cells)
        ends = [label for label in labels if plain(label) in _LOW_AND_HIGH]
        if len(labels) != 3 or len(ends) != 2 or _describes_models(table, name):
            continue
        heading = table.headings[name]
        (centre,) = (label for label in labels if label not in ends)
        remedy = (
            f"If they are an estimate and its bounds, keep the estimate with {option('where', {heading: centre})}. "
            f"If they are models, say so with {option('column', {'model': heading})}."
        )
        if table.stem(name) in _HEADINGS_OVER_BOUNDS:
            raise table.error(f'has rows labelled {listed(labels)} under "{heading}". {remedy}')
        is_a_grid = any(role in table.columns for role in ("weight", "stock_se", "harvest_se", "iter"))
        years = table.columns.get("year", [""])
        catches = table.columns.get("catch", [""])
        if not is_a_grid and len(cells) <= 3 * len(distinct(years)) * len(distinct(catches)):
            notes.append(f'The rows labelled {listed(labels)} under "{heading}" count as three models. {remedy}')
    return notes


def check_size_of_ratios(table: UserTable, rows: pd.DataFrame, ratios: list[str], is_projected: pd.Series) -> list[str]:
    """Refuse values that are too large to be ratios to MSY. Give notes on models whose values are nearly so.

    Medians are compared, because a single draw may be anything. A projected F is left out, as it soars in a collapse.
    """
    notes = []
    for ratio in ratios:
        is_telling = rows["weight"] > 0
        if ratio == "harvest":
            is_telling &= ~is_projected
        # No median is above the largest value, and that is much quicker to find.
        if not (is_telling & (rows[ratio] > _LARGEST_USUAL_RATIO)).any():
            continue
        values = rows[ratio].where(is_telling)
        heading = table.headings[ratio]
        quantity = _QUANTITY[ratio]
        as_itself = option("column", {quantity.lower(): heading})
        if values.median() > _LARGEST_RATIO:
            raise table.error(
                f'has a median of {rounded(values.median())} under "{heading}", which is too large to be '
                f"{quantity}/{quantity}msy. If it is {quantity} itself, name it with {as_itself}. If it is a "
                f"percentage, end its heading with (%). If another column holds the ratio, name it with "
                f"{option('column', {ratio: 'HEADING'})}."
            )
        medians = values.groupby(rows["model"], observed=True).median()
        large = medians[medians > _LARGEST_USUAL_RATIO]
        if not large.empty:
            notes.append(
                f'"{heading}" was read as {quantity}/{quantity}msy, but its median is above {_LARGEST_USUAL_RATIO} for '
                f"{listed(list(large.index))}. If it is {quantity} itself, divide it by {quantity}msy."
            )
    return notes


def notes_on_size_of_errors(
    table: UserTable, rows: pd.DataFrame, ratios: list[str], is_projected: pd.Series
) -> list[str]:
    """Name the models whose standard errors dwarf their ratios, as errors in tonnes or in percent would."""
    notes = []
    is_telling = (rows["weight"] > 0) & ~is_projected
    for ratio in ratios:
        if f"{ratio}_se" not in table.columns:
            continue
        sd_log = rows[f"sd_log_{ratio}"].where(is_telling).groupby(rows["model"], observed=True).median()
        large = sd_log[sd_log > np.sqrt(np.log1p(_LARGEST_USUAL_CV**2))]
        if not large.empty:
            quantity = _QUANTITY[ratio]
            error_heading = table.headings[f"{ratio}_se"]
            notes.append(
                f'"{error_heading}" is more than {_LARGEST_USUAL_CV} times "{table.headings[ratio]}" '
                f"for {listed(list(large.index))}, so probabilities from it say little. It must be the standard error "
                f"of {quantity}/{quantity}msy, and not that of {quantity} itself or a CV in percent."
            )
    return notes
