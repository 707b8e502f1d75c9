"""The answers of `strategy` for every case, as one labelled dataset."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.advice.strategy.findings import Findings
from fishframe.advice.strategy.question import StrategyQuestion

_AXES = ["case", "target", "probability", "horizon"]
_NUMBERS = ("value", "achieved", "mc_se", "lower", "upper", "limit", "mean_stock", "mean_catch", "p_short")
_LIKELY_A_RISK = 0.25
"""A user who asks for a probability as low as this probably means the risk of missing the target."""


class StrategyCase(NamedTuple):
    method: str
    weights: str
    """The file of weights, "equal", or nothing."""


def strategy_result(cases: Mapping[StrategyCase, Sequence[Findings]], question: StrategyQuestion) -> xr.Dataset:
    """Each long table has a dimension of its own, which is named as the table's prefix."""
    by_label = dict(zip(_labels(list(cases)), cases.values(), strict=True))
    result = _answers(by_label, question)
    result = result.assign_coords(
        method=("case", [case.method for case in cases]), weights=("case", [case.weights for case in cases])
    )
    for prefix, table in _long_tables(by_label).items():
        result = result.assign({f"{prefix}_{name}": (prefix, values.to_numpy()) for name, values in table.items()})

    attributes: dict[str, Any] = {}
    for of_case in reversed(by_label.values()):  # the first case has the last word
        for findings in reversed(of_case):
            attributes |= findings.facts
    notes = {label: [note for part in of_case for note in part.notes] for label, of_case in by_label.items()}
    included = {label: [text for part in of_case for text in part.included] for label, of_case in by_label.items()}
    attributes["notes"] = _merged(notes) + _on_low_probability(question)
    attributes["included"] = _merged(included)
    return xr.Dataset(result.data_vars, attrs=attributes)


def _labels(cases: Sequence[StrategyCase]) -> list[str]:
    """A case's label names its method, its weights or both: whatever tells it from the others."""
    weights = {case.weights: Path(case.weights).stem for case in cases}
    if len(set(weights.values())) < len(weights):
        weights = {file: file for file in weights}
    if len(weights) == 1:
        return [case.method for case in cases]
    if len({case.method for case in cases}) == 1:
        return [weights[case.weights] for case in cases]
    return [f"{case.method}, {weights[case.weights]}" for case in cases]


def _answers(by_label: Mapping[str, Sequence[Findings]], question: StrategyQuestion) -> xr.Dataset:
    records = [{"case": label} | row for label, of_case in by_label.items() for part in of_case for row in part.rows]
    rows = pd.DataFrame(records).reindex(columns=[*_AXES, *_NUMBERS, "outcome"]).astype({"horizon": float})
    horizons = rows["horizon"].dropna().unique()
    timeless = rows[rows["horizon"].isna()]  # these answers hold at every horizon
    if len(horizons) and len(timeless):
        repeated = [timeless.assign(horizon=horizon) for horizon in horizons]
        rows = pd.concat([rows.dropna(subset="horizon"), *repeated])

    result = rows.assign(horizon=rows["horizon"].fillna(0).astype(int)).set_index(_AXES).to_xarray()
    targets = [target.text for target in question.targets]
    result = result.sel(case=list(by_label), target=targets, probability=list(question.probabilities))
    return result if len(horizons) else result.assign_coords(horizon=[np.nan])


def _long_tables(by_label: Mapping[str, Sequence[Findings]]) -> dict[str, pd.DataFrame]:
    parts: dict[str, list[pd.DataFrame]] = {}
    for label, of_case in by_label.items():
        for findings in of_case:
            for prefix, table in findings.tables.items():
                parts.setdefault(prefix, []).append(table.assign(case=label))
    tables = {prefix: pd.concat(of_prefix, ignore_index=True) for prefix, of_prefix in parts.items()}
    for prefix in ("curve", "decision"):
        tables[prefix] = tables[prefix].astype({"horizon": float})
    return tables


def _merged(sentences_by_label: Mapping[str, Sequence[str]]) -> list[str]:
    """Each sentence once. It is marked with its case, unless all cases have it."""
    merged = []
    for label, sentences in sentences_by_label.items():
        for sentence in sentences:
            is_common = all(sentence in others for others in sentences_by_label.values())
            merged.append(sentence if is_common else f"{label}: {sentence}")
    return list(dict.fromkeys(merged))


def _on_low_probability(question: StrategyQuestion) -> list[str]:
    least = min(question.probabilities)
    if least > _LIKELY_A_RISK:
        return []
    return [f"A probability is that of MEETING the target. For a risk of {least:g} of missing it, give {1 - least:g}."]
