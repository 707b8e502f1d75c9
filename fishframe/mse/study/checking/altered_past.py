"""Saying so when a scenario alters history or the reference points, and not only the future."""

from collections.abc import Mapping
from typing import NamedTuple

import attrs
import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.components.operating_model import OperatingModel, Outline, Record

_MOST_REPLICATES = 100
"""History is simulated for at most this many replicates, to compare it."""
_TOLERANCE = 1e-6
_OF_HISTORY = ("ssb", "catch", "recruits")
_OF_REFERENCE_POINTS = ("ssb0", "ssb_msy", "msy", "f_msy")
_RATIOS = ("ssb_ratio", "f_ratio")
"""If these change although history does not, the reference points have changed."""


class _Figure(NamedTuple):
    """A number that is quoted if it has changed."""

    variable: str
    label: str
    style: str


_FIGURES = (
    _Figure("ssb_ratio", "SSB/SSBmsy in {year}", "{:.2f}"),
    _Figure("ssb", "SSB in {year}", "{:,.0f} t"),
    _Figure("msy", "MSY", "{:,.0f} t"),
)


class UsualPast:
    """The history of a study's own operating model, with which each scenario's is compared."""

    def __init__(self, model: OperatingModel, replicates: int, seed: int, years: int) -> None:
        self._model = model
        self._replicates = range(min(replicates, _MOST_REPLICATES))
        self._seed = seed
        self._years = years
        self._record: Record | None = None

    def with_warning(self, scenario: str, model: OperatingModel, outline: Outline) -> Outline:
        """A scenario's outline, with a warning and an assumption if its model has another past."""
        try:
            self._record = self._record or self._past_of(self._model)
            record = self._past_of(model)
        except InputError:
            return outline  # The study's own model may need a scenario to complete it. The run reports any mistake.
        altered = _what_is_altered(self._record, record)
        if not altered:
            return outline
        warning = (
            f'The scenario "{scenario}" alters {altered}, and not only the future. So it is another operating model, '
            "and does not show what a change from now on would do."
        )
        if changes := _changed_figures(self._record, record, outline):
            warning += f" As means of {len(self._replicates)} replicates, {'; '.join(changes)}."
        warning += " For a change from now on, use operating_model.changes."
        assumption = f"The scenario's settings hold in the past too, and alter {altered}."
        return attrs.evolve(
            outline, warnings=(*outline.warnings, warning), assumptions=(*outline.assumptions, assumption)
        )

    def _past_of(self, model: OperatingModel) -> Record:
        return model.start(self._replicates, self._seed, self._years).record()


def _what_is_altered(usual: Record, record: Record) -> str:
    """It is empty if nothing is."""
    differs = {
        name: _differ(usual[name][1], record[name][1])
        for name in (*_OF_HISTORY, *_OF_REFERENCE_POINTS, *_RATIOS)
        if name in usual and name in record
    }
    alters_history = _any_of(differs, _OF_HISTORY)
    alters_points = _any_of(differs, _OF_REFERENCE_POINTS)
    if alters_history:
        return "history and the reference points" if alters_points else "history"
    return "the reference points" if alters_points or _any_of(differs, _RATIOS) else ""


def _any_of(differs: Mapping[str, bool], names: tuple[str, ...]) -> bool:
    return any(differs.get(name, False) for name in names)


def _differ(usual: Array, values: Array) -> bool:
    return usual.shape != values.shape or not np.allclose(values, usual, rtol=_TOLERANCE, atol=0, equal_nan=True)


def _changed_figures(usual: Record, record: Record, outline: Outline) -> list[str]:
    """A phrase for each figure of each stock that has changed enough to show."""
    phrases = []
    for figure in _FIGURES:
        if figure.variable not in usual or figure.variable not in record:
            continue
        before = _mean_by_stock(usual, figure.variable)
        after = _mean_by_stock(record, figure.variable)
        if len(before) != len(after):
            continue
        label = figure.label.format(year=outline.history[-1])
        for stock, old, new in zip(outline.stocks, before, after, strict=False):
            old_text = figure.style.format(old)
            new_text = figure.style.format(new)
            if old_text != new_text:
                phrases.append(f"{label} of {stock} goes from {old_text} to {new_text}")
    return phrases


def _mean_by_stock(record: Record, name: str) -> Array:
    """The mean over replicates, in the last year if the variable has years."""
    dims, values = record[name]
    if dims[-1] == "year":
        values = values[..., -1]
    return np.asarray(values.reshape(len(values), -1).mean(axis=1))
